/** Everything that comes before the first step of a new or a resumed run. */
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { writeThroughDraft } from '../files.js';
import { InputError, messageOf } from '../input-error.js';
import { warner, type Log } from '../progress.js';
import type { RunConfig } from '../run-config.js';
import { RunFolder } from '../run-folder.js';
import { newConfig, requested, resumedConfig, type Request } from '../settings/request.js';
import { differingPaths } from '../settings/tree.js';
import { TRAINING_SPLIT, VALIDATION_SPLIT, type Dataset, type Model, type Task } from '../task.js';
import { samplesUsed } from '../trainer.js';
import { startingFrom, type TrainingState } from '../training/state.js';
import { restoreSnapshot } from '../weights.js';
import type { Checkpoint, Circumstances } from './checkpoint.js';
import type { Entry } from './history.js';
import { openRun } from './trained.js';
import { RunWriter } from './writer.js';

const RUNS_FOLDER = 'runs';
/** Generated data does not follow `--seed`, so that runs with different seeds are scored on the same samples. */
export const DATA_SEED = 0;

export type Splits = Record<string, Dataset>;

/** A run that is ready to train. Whoever has it closes `run` and disposes the model. */
export interface Prepared {
  readonly task: Task;
  readonly run: RunWriter;
  readonly model: Model;
  /** The absolute path of the data. */
  readonly data: string;
  readonly splits: Splits;
  /** The checkpoint to go on from, or the weights of another run. */
  readonly start?: TrainingState;
  readonly resumed?: Checkpoint;
  readonly history: readonly Entry[];
  readonly circumstances: Circumstances;
}

interface PreparationOptions {
  readonly resume: boolean;
  readonly ranks: number;
  readonly startBackend: () => Promise<string>;
  readonly log: Log;
}

/** All that the user can get wrong is checked before a folder is made or changed. */
export async function prepareRun(request: Request, options: PreparationOptions): Promise<Prepared> {
  const { task, execution } = request;
  const { resume, ranks, log } = options;
  const { out } = execution;
  if (resume && out === undefined) throw new InputError('--resume needs --out, to name the run.');
  let run = resume && out !== undefined && RunFolder.exists(out) ? await RunWriter.reopen(out) : undefined;
  let model: Model | undefined;
  try {
    const from = run ? undefined : requested(request, 'from');
    const config = run
      ? resumedConfig(request, run.config, run.path)
      : newConfig(request, from === undefined ? undefined : (await RunFolder.open(from)).config);
    const resumed = run && (await findCheckpoint(run, log));
    const start = resumed ?? (config.from ? startingFrom((await openRun(config.from)).snapshot.weights) : undefined);

    const context = { log, options: config.dataOptions ?? {} };
    const load = (path: string): Promise<Splits> =>
      task.load(path, [TRAINING_SPLIT, VALIDATION_SPLIT], task.testSplits, context);
    const dataOf = (folder = '.'): string => resolve(folder, config.data ?? '');
    let splits = config.synthetic ? undefined : await load(dataOf(run?.path));
    const backend = await options.startBackend();
    model = createModel(task, config, start);
    if (splits) checkSplits(task, model, splits, log);

    if (resume && !run) log.write(`There is no run in ${out} yet, so it starts here.\n`);
    run ??= await (out === undefined ? RunWriter.createUnder(RUNS_FOLDER, config) : RunWriter.create(out, config));
    const data = dataOf(run.path);
    if (!splits) {
      if (!existsSync(data)) await generateData(task, config, join(run.path, config.data ?? ''), log);
      checkSplits(task, model, (splits = await load(data)), log);
    }

    const { seed, recipe } = config;
    const samples = samplesUsed(splits[TRAINING_SPLIT], recipe);
    const seconds = resumed?.circumstances.seconds ?? 0;
    const circumstances = { seed, samples, batchSize: recipe.batchSize, seconds, backend, ranks };
    if (resumed) checkResumption(run.path, resumed, config, circumstances, log);
    if (differingPaths([run.config, config]).length > 0) await run.writeConfig(config);
    const history = resumed ? (await run.readHistory(warner(log))).filter(({ step }) => step <= resumed.step) : [];
    return { task, run, model, data, splits, start, resumed, history, circumstances };
  } catch (error) {
    model?.net.dispose();
    await run?.close();
    throw error;
  }
}

async function findCheckpoint(run: RunWriter, log: Log): Promise<Checkpoint | undefined> {
  const checkpoint = await run.readCheckpoint(warner(log));
  // Weights are written after their checkpoint, so these would be lost by starting again.
  if (!checkpoint && run.has('weights')) {
    throw new InputError(
      `${run.path} has weights but no checkpoint. Start a new run from them with --from ${run.path}.`,
    );
  }
  return checkpoint;
}

/** The settings are the user's, so a network that cannot be made from them is a fault of the input. */
function createModel(task: Task, { settings, seed }: RunConfig, start?: TrainingState): Model {
  let model: Model | undefined;
  try {
    model = task.createModel(settings, seed);
    if (start) restoreSnapshot(model.net, start);
    return model;
  } catch (error) {
    model?.net.dispose();
    const what = model ? 'The weights to start from do not fit the settings' : 'The settings make no network';
    throw new InputError(`${what}. ${messageOf(error)}`);
  }
}

function generateData(task: Task, { samples, vertices }: RunConfig, path: string, log: Log): Promise<void> {
  log.write(`Generating ${task.syntheticName ?? 'synthetic'} data in ${path}\n`);
  const options = { seed: DATA_SEED, samples: samples ?? task.presets.quick.samples, vertices, complete: false };
  return writeThroughDraft(path, async (draft) => void (await task.generate(draft, options)));
}

function checkSplits(task: Task, model: Model, splits: Splits, log: Log): void {
  for (const split of [TRAINING_SPLIT, VALIDATION_SPLIT]) {
    const objection = model.objection?.(splits[split]);
    if (objection) throw new InputError(`Cannot use the ${split} split: ${objection}. Choose another --model.`);
  }
  const absent = task.testSplits.filter((split) => !(split in splits));
  if (absent.length > 0) log.write(`Not in the data, so not scored: ${absent.join(', ')}\n`);
}

function checkResumption(path: string, resumed: Checkpoint, config: RunConfig, now: Circumstances, log: Log): void {
  const { step, circumstances: before } = resumed;
  if (config.recipe.steps < step) {
    throw new InputError(`${path} has already made ${step} steps. Give --steps at least that many.`);
  }
  const nouns = { samples: 'number of training samples', batchSize: 'batch size', seed: 'seed' };
  for (const key of ['samples', 'batchSize', 'seed'] as const) {
    if (before[key] === now[key]) continue;
    throw new InputError(
      `The ${nouns[key]} of ${path} was ${before[key]}, and is now ${now[key]}. ` +
        'Restore its data and its config, or start a new run from its weights with --from.',
    );
  }
  const place = ({ backend, ranks }: Circumstances): string => (ranks > 1 ? `${ranks} ranks of ${backend}` : backend);
  if (step < config.recipe.steps && place(before) !== place(now)) {
    log.write(`The run was on ${place(before)} and is now on ${place(now)}, which rounds differently.\n`);
  }
}
