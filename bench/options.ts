/** The command line of `npm run bench`. */
import { availableParallelism } from 'node:os';
import { Command, InvalidArgumentError, Option } from 'commander';
import {
  officialEntrant,
  ourEntrant,
  packageEntrant,
  PACKAGES,
  PEER_MODES,
  PROJECTS,
  type PeerMode,
} from './entrants.js';
import type { Entrant } from './contestant.js';
import { reasonOf } from './protocol.js';
import type { Schedule } from './race.js';
import type { Package, Project } from './workloads/workload.js';

export interface Plan {
  workloads: string[];
  entrants: Entrant[];
  schedule: Schedule;
  scale: number;
  chart?: string;
  json: boolean;
}

interface Flags extends Partial<Record<Project, string>> {
  backend: string[];
  threads: number;
  rounds: number;
  turn: number;
  python: string;
  peerMode: PeerMode[];
  packages: Package[];
  scale: number;
  chart?: string;
  json: boolean;
}

function positiveInteger(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number of at least 1.');
  return Number(text);
}

function names(text: string): string[] {
  const listed = text.split(',');
  if (listed.includes('')) throw new InvalidArgumentError('Give one name, or several joined by commas.');
  return [...new Set(listed)];
}

function backends(text: string): string[] {
  const listed = names(text);
  for (const name of listed) name.split(':').slice(1).forEach(positiveInteger);
  return listed;
}

function someOf<Name extends string>(known: readonly Name[]): (text: string) => Name[] {
  return (text) =>
    names(text).map((name) => {
      if (!known.includes(name as Name)) throw new InvalidArgumentError(`Choose from ${known.join(' and ')}.`);
      return name as Name;
    });
}

/** Throws a `CommanderError`, having printed its message, after a usage error or `--help`. */
export function parsePlan(args: string[], knownWorkloads: string[]): Plan {
  const command: Command = new Command('npm run bench --')
    .description(
      'Times this library beside the official GATr, CGENN and cliffordlayers on PyTorch. docs/performance.md gives the method.',
    )
    .exitOverride();
  command
    .addArgument(command.createArgument('[workloads...]', 'all by default').choices(knownWorkloads))
    .option('--backend <names>', 'our back ends, joined by commas; native:1 has one thread', backends, [
      'native',
      'simd',
    ])
    .option('--threads <count>', 'threads for every contestant', positiveInteger, availableParallelism())
    .option('--rounds <count>', 'timed turns for every contestant', positiveInteger, 7)
    .option('--turn <milliseconds>', 'the least length of a turn', positiveInteger, 500)
    .addOption(new Option('--gatr <path>', 'a checkout of the official GATr').env('BENCH_GATR'))
    .addOption(new Option('--cgenn <path>', 'a checkout of the official CGENN').env('BENCH_CGENN'))
    .addOption(new Option('--cliffordlayers <path>', 'a checkout of cliffordlayers').env('BENCH_CLIFFORDLAYERS'))
    .addOption(new Option('--python <path>', 'a Python with PyTorch').env('BENCH_PYTHON').default('python3'))
    .option('--packages <names>', `other peers in that Python, of ${PACKAGES.join(', ')}`, someOf(PACKAGES), [])
    .option('--scale <factor>', 'multiplies every batch', positiveInteger, 1)
    .option('--chart <file>', 'where to write a chart of the ratios, as SVG')
    .option('--peer-mode <modes>', "the peers' modes, joined by commas", someOf(PEER_MODES), [...PEER_MODES])
    .option('--json', 'print one JSON object in place of the tables', false)
    .parse(args, { from: 'user' });

  const { backend, threads, rounds, turn, python, peerMode, packages, scale, chart, json, ...checkouts } =
    command.opts<Flags>();
  try {
    const peers = (Object.keys(PROJECTS) as Project[]).flatMap((project) => {
      const checkout = checkouts[project];
      return checkout ? peerMode.map((mode) => officialEntrant(project, checkout, mode, { python, threads })) : [];
    });
    const others = packages.flatMap((name) => peerMode.map((mode) => packageEntrant(name, mode, { python, threads })));
    return {
      workloads: command.args.length > 0 ? [...new Set(command.args)] : knownWorkloads,
      entrants: [...backend.map((name) => ourEntrant(name, scale)), ...peers, ...others],
      schedule: { threads, rounds, turnMilliseconds: turn },
      scale,
      chart,
      json,
    };
  } catch (error) {
    command.error(`error: ${reasonOf(error)}`);
  }
}
