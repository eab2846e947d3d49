import { brief, follow } from '../mpi/followers.js';
import { joinWorld, type World } from '../mpi/open-mpi.js';
import { formatDuration, type Log } from '../progress.js';
import { exitCodeOf } from '../run/interrupts.js';
import { prepareRun } from '../run/preparation.js';
import { holdSession, type Finished, type Interrupted } from '../run/session.js';
import { formatScoreboard } from '../scoreboard.js';
import { readRequest } from '../settings/request.js';
import type { Tree } from '../settings/tree.js';
import type { Task } from '../task.js';
import { findTask } from '../tasks.js';
import { startBackend, type BackendFlags } from './backend.js';
import type { Outcome } from './outcome.js';

/** Every other flag is a setting, with the name that it has in a config file. */
export interface TrainFlags extends Tree {
  readonly config?: string;
  readonly set?: readonly Tree[];
  readonly resume?: boolean;
  readonly json?: boolean;
}

/** Of several MPI ranks, only the first has an outcome. */
export async function trainCommand(taskName: string, flags: TrainFlags, log: Log): Promise<Outcome | undefined> {
  const world = await joinWorld();
  const outcome = await (world && world.rank > 0
    ? follow(world, (choice) => startOn(world, choice)).then(() => undefined)
    : lead(findTask(taskName), flags, log, world));
  world?.leave();
  return outcome;
}

function startOn(world: World | undefined, { backend, threads }: BackendFlags): Promise<string> {
  return startBackend({ backend, threads: threads ?? world?.threads });
}

async function lead(task: Task, flags: TrainFlags, log: Log, world?: World): Promise<Outcome> {
  const { config, set, resume = false, ...settings } = flags;
  delete settings.json;
  const request = await readRequest(task, settings, config, set);
  const { execution } = request;
  const ranks = world?.size ?? 1;
  const prepared = await prepareRun(request, { resume, ranks, log, startBackend: () => startOn(world, execution) });
  try {
    if (world) brief(world, prepared, execution.threads);
    const result = await holdSession(prepared, execution, log, world);
    return 'interrupted' in result
      ? describeInterruption(result)
      : describeEnd(task, result, prepared.run.pathOf('report'));
  } finally {
    prepared.model.net.dispose();
    await prepared.run.close();
  }
}

function describeInterruption(json: Interrupted): Outcome {
  const { run, task, steps, interrupted } = json;
  const folder = /^[\w./+=@:-]+$/.test(run) ? run : `'${run.replaceAll("'", "'\\''")}'`;
  const text = `Saved at step ${steps}. To go on:\n  tfjs-clifford train ${task} --resume --out ${folder}`;
  return { json, text, exitCode: exitCodeOf(interrupted) };
}

function describeEnd(task: Task, json: Finished, report: string): Outcome {
  const { run, model, steps, seconds, bestStep, stopped } = json;
  const ending = `Trained for ${steps} steps in ${formatDuration(seconds)}. The weights of step ${bestStep} are in ${run}`;
  const remedy = 'Look for extreme values in the data, or try a lower --learning-rate.';
  return {
    json,
    text: `${ending}\nThe report is ${report}\n\n${formatScoreboard(task, model, json)}`,
    failure: stopped && `Training stopped because ${stopped}. ${remedy}`,
  };
}
