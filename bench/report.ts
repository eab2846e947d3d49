/** A run as Markdown, which reads as well in a terminal as pasted into a page. */
import type { GpuReport } from './gpu-counts.js';
import type { Limits } from './limits.js';
import type { Machine } from './machine.js';
import type { Schedule } from './race.js';
import type { Standing } from './summary.js';
import type { Work } from './workloads/necessary.js';

export interface WorkloadReport {
  name: string;
  description: string;
  settings: object;
  necessary: Work;
  contestants: Standing[];
}

export interface Report extends Schedule {
  machine: Machine;
  workloads: WorkloadReport[];
  /** If `native` ran. */
  limits?: Limits;
  /** If `webgpu` was asked for. */
  gpu?: GpuReport;
}

const threeDigits = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
const mebibytes = (bytes: number | null): string => (bytes === null ? '-' : (bytes / 2 ** 20).toFixed(0));

/** The first row is the heading. The first column is aligned left and the others right. */
function table(rows: string[][]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const rule = widths.map((width, column) => (column === 0 ? '-' : ':').padStart(width, '-'));
  return [rows[0], rule, ...rows.slice(1)].map((row) => {
    const cells = row.map((cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column])));
    return `| ${cells.join(' | ')} |`;
  });
}

/** The time that the necessary work takes at the machine's limits, and how near `native` comes to it. */
function formatLimit({ necessary, contestants }: WorkloadReport, limits?: Limits): string[] {
  const native = contestants.find(({ name }) => name === 'native');
  if (!limits || !native || 'failure' in native) return [];
  const [computing, moving] = [necessary.flops / limits.flopsPerSecond, necessary.bytes / limits.bytesPerSecond];
  const milliseconds = 1000 * Math.max(computing, moving);
  const share = Math.round((100 * milliseconds) / native.milliseconds.median);
  const cause = computing > moving ? 'arithmetic' : 'memory';
  return [`Limit: ${threeDigits(milliseconds)} ms, set by ${cause}. native reaches ${share}% of that speed.`];
}

function formatWorkload(workload: WorkloadReport, limits?: Limits): string {
  const { name, description, contestants } = workload;
  const timed = contestants.filter((standing) => 'milliseconds' in standing);
  const peers = [...new Set(timed.flatMap(({ speedups }) => Object.keys(speedups)))];
  const heading = ['Contestant', 'Median ms', 'Quartiles', 'Steps', ...peers.map((peer) => `vs ${peer}`)];
  const rows = timed.map(({ name, milliseconds, steps, speedups, peakBytes, startBytes, setupSeconds, agreement }) => [
    name,
    threeDigits(milliseconds.median),
    `${threeDigits(milliseconds.lowerQuartile)}-${threeDigits(milliseconds.upperQuartile)}`,
    String(steps),
    ...peers.map((peer) => (peer in speedups ? `${threeDigits(speedups[peer])}x` : '-')),
    mebibytes(peakBytes),
    mebibytes(startBytes),
    setupSeconds.toFixed(1),
    agreement?.error.toExponential(0) ?? '-',
  ]);
  const standard = timed.find(({ agreement }) => agreement !== null)?.agreement?.with;
  const notes = [
    ...formatLimit(workload, limits),
    ...(standard === undefined ? [] : [`Errors are relative to the results of ${standard}.`]),
    ...contestants.flatMap((standing) => ('failure' in standing ? `${standing.name} failed: ${standing.failure}` : [])),
  ];
  const figures = table([[...heading, 'Peak MiB', 'Start MiB', 'Setup s', 'Error'], ...rows]).join('\n');
  return [`${name}: ${description}`, ...(rows.length > 0 ? [figures] : []), ...notes].join('\n\n');
}

function formatGpu({ adapter, isSoftware, workloads }: GpuReport): string[] {
  const kibibytes = (bytes: number): string => Math.ceil(bytes / 2 ** 10).toLocaleString('en-US');
  const heading = ['Kernels', 'Dispatches', 'Copies', 'Allocated KiB', 'Peak KiB'];
  const sections = workloads.flatMap(({ name, description, ...paths }) => {
    const rows = Object.entries(paths).map(([path, { dispatches, copies, allocatedBytes, peakBytes }]) => [
      path,
      String(dispatches),
      String(copies),
      kibibytes(allocatedBytes),
      kibibytes(peakBytes),
    ]);
    return [`${name} on WebGPU: ${description}`, table([heading, ...rows]).join('\n')];
  });
  return [
    `WebGPU adapter: ${adapter}.${isSoftware ? ' The sizes are small, and nothing on it is timed.' : ''}`,
    ...sections,
  ];
}

export function formatReport({ machine, threads, rounds, workloads, limits, gpu }: Report): string {
  const versions = workloads
    .flatMap(({ contestants }) => contestants)
    .flatMap((standing) => ('versions' in standing ? Object.entries(standing.versions) : []))
    .map((pair) => pair.join(' '));
  const memory = `${(machine.memoryBytes / 2 ** 30).toFixed(0)} GiB`;
  const setting = [
    `Machine: ${machine.processor}, ${machine.cores} cores, ${memory}, ${machine.system}`,
    ...(versions.length > 0 ? [`Versions: ${[...new Set(versions)].join(', ')}`] : []),
    ...(limits
      ? [
          `Limits: ${threeDigits(limits.flopsPerSecond / 1e9)} GFLOP/s, ${threeDigits(limits.bytesPerSecond / 1e9)} GB/s`,
        ]
      : []),
    `Threads: ${threads}. Rounds: ${rounds}. Load average before the run: ${machine.loadAverage.toFixed(2)}.`,
  ];
  return [
    setting.join('\n'),
    ...workloads.map((workload) => formatWorkload(workload, limits)),
    ...(gpu ? formatGpu(gpu) : []),
  ].join('\n\n');
}
