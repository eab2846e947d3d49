/** A run as Markdown, which reads as well in a terminal as pasted into a page. */
import type { GpuReport } from './gpu-counts.js';
import type { Machine } from './machine.js';
import type { Schedule } from './race.js';
import type { Standing } from './summary.js';

export interface WorkloadReport {
  name: string;
  description: string;
  settings: object;
  contestants: Standing[];
}

export interface Report extends Schedule {
  machine: Machine;
  workloads: WorkloadReport[];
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

function formatWorkload({ name, description, contestants }: WorkloadReport): string {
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

export function formatReport({ machine, threads, rounds, workloads, gpu }: Report): string {
  const versions = workloads
    .flatMap(({ contestants }) => contestants)
    .flatMap((standing) => ('versions' in standing ? Object.entries(standing.versions) : []))
    .map((pair) => pair.join(' '));
  const memory = `${(machine.memoryBytes / 2 ** 30).toFixed(0)} GiB`;
  const setting = [
    `Machine: ${machine.processor}, ${machine.cores} cores, ${memory}, ${machine.system}`,
    ...(versions.length > 0 ? [`Versions: ${[...new Set(versions)].join(', ')}`] : []),
    `Threads: ${threads}. Rounds: ${rounds}. Load average before the run: ${machine.loadAverage.toFixed(2)}.`,
  ];
  return [setting.join('\n'), ...workloads.map(formatWorkload), ...(gpu ? formatGpu(gpu) : [])].join('\n\n');
}
