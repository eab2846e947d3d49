import { join, resolve } from 'node:path';
import { InputError } from '../input-error.js';
import { formatDuration, Progress, type Log } from '../progress.js';
import type { Recipe } from '../recipe.js';
import { CONFIG_VERSION, type RunConfig } from '../run-config.js';
import { RunFolder } from '../run-folder.js';
import { formatScoreboard, scoreSplits } from '../scoreboard.js';
import { TRAINING_SPLIT, VALIDATION_SPLIT, type Dataset, type Model, type PresetName, type Task } from '../task.js';
import { findTask } from '../tasks.js';
import { parametersOf, samplesUsed, train, type TrainingResult } from '../trainer.js';
import { startBackend, type BackendFlags } from './backend.js';
import type { Outcome } from './outcome.js';

export interface TrainFlags extends BackendFlags {
  readonly model?: string;
  readonly preset: PresetName;
  readonly data?: string;
  readonly steps?: number;
  readonly seed: number;
  readonly out?: string;
}

type Splits = Record<string, Dataset>;

const RUNS_FOLDER = 'runs';
const GENERATED_DATA = 'data';
/** Generated data does not follow `--seed`, so that runs with different seeds are scored on the same samples. */
export const DATA_SEED = 0;

export async function trainCommand(taskName: string, flags: TrainFlags, log: Log): Promise<Outcome> {
  const task = findTask(taskName);
  const config = resolveConfig(task, flags);
  const load = (path: string): Promise<Splits> => task.load(path, [TRAINING_SPLIT, VALIDATION_SPLIT], task.testSplits);

  // All that the user can get wrong is checked before a folder is made.
  let splits = config.synthetic ? undefined : await load(config.data);
  const backend = await startBackend(flags);
  const model = task.createModel(config.settings, config.seed);
  try {
    if (splits) checkSplits(task, model, splits, log);
    const run = await (flags.out ? RunFolder.create(flags.out, config) : RunFolder.createUnder(RUNS_FOLDER, config));
    if (!splits) {
      const path = join(run.path, config.data);
      log.write(`Generating synthetic data in ${path}\n`);
      await task.generate(path, { seed: DATA_SEED, samples: task.presets[flags.preset].samples, complete: false });
      splits = await load(path);
    }

    const { [TRAINING_SPLIT]: training, ...heldOut } = splits;
    const parameters = parametersOf(model).reduce((sum, { size }) => sum + size, 0);
    const sizes = `${parameters.toLocaleString('en')} parameters, ${describeSamples(training, config.recipe)}`;
    log.write(`Training ${config.model} on ${task.name}: ${sizes}, back end ${backend}\n`);
    const { steps, best, stopped, seconds } = await trainIntoFolder(model, splits, run, log);

    const board = await scoreSplits(task, model, heldOut);
    const summary = { run: run.path, task: task.name, model: config.model, backend, parameters, seconds, steps };
    const json = { ...summary, bestStep: best.step, stopped, ...board };
    await run.writeResult(json);
    const ending = `Trained for ${steps} steps in ${formatDuration(seconds)}. The weights of step ${best.step} are in ${run.path}`;
    return {
      json,
      text: `${ending}\n\n${formatScoreboard(task, config.model, board)}`,
      failure:
        stopped && `Training stopped because ${stopped}. Look for extreme values in the data, or try another --seed.`,
    };
  } finally {
    model.net.dispose();
  }
}

function resolveConfig(task: Task, flags: TrainFlags): RunConfig & { data: string } {
  const { models } = task.presets[flags.preset];
  const names = Object.keys(models);
  const { model = names[0], preset, seed, data } = flags;
  if (!names.includes(model)) {
    throw new InputError(`The task ${task.name} has no model "${model}". Give --model one of: ${names.join(', ')}.`);
  }
  const { settings, recipe } = models[model];
  return {
    version: CONFIG_VERSION,
    task: task.name,
    model,
    preset,
    seed,
    data: data === undefined ? GENERATED_DATA : resolve(data),
    synthetic: data === undefined,
    settings,
    recipe: { ...recipe, steps: flags.steps ?? recipe.steps },
  };
}

function describeSamples(training: Dataset, recipe: Recipe): string {
  const used = samplesUsed(training, recipe);
  const all = `${training.size.toLocaleString('en')} ${training.synthetic ? 'synthetic ' : ''}samples`;
  return used < training.size ? `the first ${used.toLocaleString('en')} of ${all}` : all;
}

function checkSplits(task: Task, model: Model, splits: Splits, log: Log): void {
  for (const split of [TRAINING_SPLIT, VALIDATION_SPLIT]) {
    const objection = model.objection?.(splits[split]);
    if (objection) throw new InputError(`Cannot use the ${split} split: ${objection}. Choose another --model.`);
  }
  const absent = task.testSplits.filter((split) => !(split in splits));
  if (absent.length > 0) log.write(`Not in the data, so not scored: ${absent.join(', ')}\n`);
}

/** Saves each new best at once, so that a run that is interrupted can still be evaluated. */
async function trainIntoFolder(
  model: Model,
  splits: Splits,
  run: RunFolder,
  log: Log,
): Promise<TrainingResult & { seconds: number }> {
  const { recipe, seed } = run.config;
  const progress = new Progress(log, recipe.steps);
  try {
    const result = await train(model, {
      training: splits[TRAINING_SPLIT],
      validation: splits[VALIDATION_SPLIT],
      recipe,
      seed,
      onStep: (step, loss) => progress.advance(step, loss),
      onValidation: async (validation, best) => {
        if (best) await run.writeWeights(best);
        await run.recordValidation(validation);
        progress.showValidation(validation.metrics.loss);
      },
    });
    if (result.best.step === 0) await run.writeWeights(result.best);
    return { ...result, seconds: progress.seconds };
  } finally {
    progress.stop();
  }
}
