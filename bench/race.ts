/** One workload among all entrants: check that they agree, warm them up, then time them in turns. */
import { dirname, join } from 'node:path';
import { checkAgreement } from './agreement.js';
import { Contestant, type Entrant } from './contestant.js';
import { forgetPeak, residentBytes } from './memory.js';
import { reasonOf } from './protocol.js';
import { readArrays, type Arrays } from './tensor-file.js';

export interface Course {
  workload: string;
  settings: object;
  /** The weights and inputs, as safetensors. Results are written beside it. */
  problemPath: string;
}

export interface Schedule {
  threads: number;
  rounds: number;
  turnMilliseconds: number;
}

export interface Measurement {
  versions: Record<string, string>;
  /** Loading the workload and computing the checked results, compiling included. */
  setupSeconds: number;
  /** Null for the contestant that the others are compared with. */
  agreement: { with: string; error: number } | null;
  /** Milliseconds, one a timed step. */
  samples: number[];
  /** Resident memory with the libraries loaded and no workload. */
  startBytes: number | null;
  peakBytes: number | null;
}

export type Outcome = Pick<Entrant, 'name' | 'side'> & (Measurement | { failure: string });

interface Lane {
  entrant: Entrant;
  contestant: Contestant;
  measurement: Measurement;
  failure?: string;
}

/** JavaScript engines optimise a function only after many calls, so warm-up is several turns long. */
const WARM_UP_TURNS = 4;

/** Gives each lane still in the race a turn, with the others idle. One that fails drops out. */
async function takeTurns(lanes: Lane[], turn: (lane: Lane) => Promise<void>): Promise<void> {
  for (const lane of lanes.filter(({ failure }) => failure === undefined)) {
    try {
      await turn(lane);
      await lane.contestant.untilIdle();
    } catch (error) {
      lane.failure = reasonOf(error);
      await lane.contestant.close();
    }
  }
}

/** Compares each lane with the first that gives results. Peers go first, so that they set the standard. */
async function checkAll(lanes: Lane[], course: Course, progress: (text: string) => void): Promise<void> {
  const resultPath = join(dirname(course.problemPath), 'results.safetensors');
  const peersFirst = ['peer', 'ours'].flatMap((side) => lanes.filter(({ entrant }) => entrant.side === side));
  let standard: { name: string; results: Arrays } | undefined;

  await takeTurns(peersFirst, async ({ entrant, contestant, measurement }) => {
    progress(`checking ${entrant.name}`);
    const start = performance.now();
    await contestant.ask('check', { ...course, resultPath });
    measurement.setupSeconds = (performance.now() - start) / 1000;
    const results = await readArrays(resultPath);
    if (standard === undefined) {
      standard = { name: entrant.name, results };
      return;
    }
    try {
      measurement.agreement = { with: standard.name, error: checkAgreement(results, standard.results) };
    } catch (error) {
      throw new Error(`Disagrees with ${standard.name}: ${reasonOf(error)}.`, { cause: error });
    }
  });
}

/** Returns one outcome an entrant, in their order. Each gets a fresh process, so its memory is this workload's. */
export async function race(
  entrants: Entrant[],
  course: Course,
  { threads, rounds, turnMilliseconds }: Schedule,
  progress: (text: string) => void,
): Promise<Outcome[]> {
  const lanes = entrants.map((entrant): Lane => ({
    entrant,
    contestant: new Contestant(entrant),
    measurement: { versions: {}, setupSeconds: 0, agreement: null, samples: [], startBytes: null, peakBytes: null },
  }));
  try {
    await takeTurns(lanes, async ({ entrant, contestant, measurement }) => {
      measurement.versions = (await contestant.ask('start', { threads: entrant.threads ?? threads })).versions;
      measurement.startBytes = residentBytes(contestant.pid, 'VmRSS');
    });
    await checkAll(lanes, course, progress);

    progress('warming up');
    await takeTurns(lanes, async ({ contestant }) => {
      await contestant.ask('time', { milliseconds: WARM_UP_TURNS * turnMilliseconds });
      forgetPeak(contestant.pid);
    });

    progress('timing');
    for (let round = 0; round < rounds; round++) {
      await takeTurns(lanes, async ({ contestant, measurement }) => {
        const { samples } = await contestant.ask('time', { milliseconds: turnMilliseconds });
        measurement.samples = measurement.samples.concat(samples);
        measurement.peakBytes = residentBytes(contestant.pid, 'VmHWM');
      });
    }
  } finally {
    await Promise.all(lanes.map(({ contestant }) => contestant.close()));
  }
  return lanes.map(({ entrant: { name, side }, measurement, failure }) => ({
    name,
    side,
    ...(failure === undefined ? measurement : { failure }),
  }));
}
