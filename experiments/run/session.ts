/** One sitting of a run on the rank that leads: it trains, and leaves the folder complete however training ends. */
import { basename, resolve } from 'node:path';
import { Progress, type Log } from '../progress.js';
import type { Recipe } from '../recipe.js';
import { illustrate, renderReport } from '../report/load.js';
import { scoreSplits, type Scoreboard } from '../scoreboard.js';
import type { Execution } from '../settings/request.js';
import { TRAINING_SPLIT, VALIDATION_SPLIT, type Dataset, type Task } from '../task.js';
import { Tracker } from '../tracking/tracker.js';
import { parametersOf, samplesUsed, train, type TrainingResult } from '../trainer.js';
import { keptWeights } from '../training/state.js';
import type { Team } from '../training/team.js';
import { catchingInterrupts, type Interrupt } from './interrupts.js';
import type { Prepared } from './preparation.js';
import { Recorder } from './recorder.js';

interface Summary {
  readonly run: string;
  readonly task: string;
  readonly model: string;
  readonly backend: string;
  readonly ranks: number;
  readonly parameters: number;
  readonly seconds: number;
  readonly steps: number;
}

export type Finished = Summary & Scoreboard & { readonly bestStep: number; readonly stopped?: string };
export type Interrupted = Summary & { readonly interrupted: Interrupt };

export async function holdSession(
  prepared: Prepared,
  execution: Execution,
  log: Log,
  team?: Team,
): Promise<Finished | Interrupted> {
  const { task, run, model, splits, resumed, circumstances } = prepared;
  const { config } = run;
  const { backend, ranks } = circumstances;
  const { [TRAINING_SPLIT]: training, ...heldOut } = splits;
  const parameters = parametersOf(model).reduce((sum, { size }) => sum + size, 0);
  const sizes = `${parameters.toLocaleString('en')} parameters, ${describeSamples(task, training, config.recipe)}`;
  log.write(
    `Training ${config.model} on ${task.name}: ${sizes}, back end ${backend}${team ? `, ${ranks} ranks` : ''}\n`,
  );
  if (resumed) log.write(`Resuming at step ${resumed.step} of ${config.recipe.steps}\n`);

  const tracker =
    execution.mlflow === undefined ? undefined : new Tracker(run, execution.mlflow, execution.mlflowExperiment, log);
  try {
    const { steps, best, stopped, interrupt, seconds, history } = await trainIntoFolder(prepared, log, tracker, team);
    const summary = { run: run.path, task: task.name, model: config.model, backend, ranks, parameters, seconds, steps };
    const view = { name: basename(resolve(run.path)), config, history };
    if (interrupt) {
      await run.write('report', await renderReport({ ...view, outcome: summary }));
      await tracker?.finish('KILLED');
      return { ...summary, interrupted: interrupt };
    }
    const board = await scoreSplits(task, model, heldOut);
    const result = { ...summary, bestStep: best.step, stopped, ...board };
    await run.writeJson('result', result);
    const illustration = await illustrate(task, model, heldOut, log);
    await run.write('report', await renderReport({ ...view, outcome: result, board, illustration }));
    await tracker?.finish(stopped ? 'FAILED' : 'FINISHED', { step: steps, metrics: board.metrics });
    return result;
  } catch (error) {
    await tracker?.finish('FAILED');
    throw error;
  }
}

async function trainIntoFolder(
  { run, model, splits, start, resumed, history, circumstances }: Prepared,
  log: Log,
  tracker?: Tracker,
  team?: Team,
): Promise<TrainingResult & Pick<Recorder, 'seconds' | 'history'> & { interrupt?: Interrupt }> {
  const { recipe, seed } = run.config;
  const progress = new Progress(log, recipe.steps, resumed?.step);
  const onSaved = tracker?.offer.bind(tracker);
  const observer = new Recorder({ run, progress, circumstances, history, resumed, onSaved });
  try {
    return await catchingInterrupts(async (signal) => {
      if (resumed && resumed.step < recipe.steps) await run.remove('result');
      if (resumed) await observer.settle(keptWeights(resumed));
      else onSaved?.([]);
      const data = { training: splits[TRAINING_SPLIT], validation: splits[VALIDATION_SPLIT] };
      const result = await train(model, { ...data, recipe, seed, start, team, signal, observer });
      if (!result.interrupted) await observer.settle(result.best);
      // If the signal went to another rank alone, it is not known here which it was.
      const interrupt = result.interrupted ? ((signal.reason as Interrupt | undefined) ?? 'SIGTERM') : undefined;
      return { ...result, interrupt, seconds: observer.seconds, history: observer.history };
    });
  } finally {
    progress.stop();
  }
}

function describeSamples({ syntheticName = 'synthetic' }: Task, training: Dataset, recipe: Recipe): string {
  const used = samplesUsed(training, recipe);
  const all = `${training.size.toLocaleString('en')} ${training.synthetic ? `${syntheticName} ` : ''}samples`;
  return used < training.size ? `the first ${used.toLocaleString('en')} of ${all}` : all;
}
