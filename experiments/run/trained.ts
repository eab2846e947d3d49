/** Runs as the commands see them that only use a model, or that bring one from elsewhere. */
import { basename, resolve } from 'node:path';
import { InputError, messageOf } from '../input-error.js';
import { renderReport } from '../report/load.js';
import { CONFIG_VERSION, type RunConfig } from '../run-config.js';
import { RunFolder } from '../run-folder.js';
import type { Model, Network, Task } from '../task.js';
import { findTask } from '../tasks.js';
import { encodeSnapshot, restoreSnapshot, takeSnapshot, type Snapshot } from '../weights.js';
import { RunWriter } from './writer.js';

export interface TrainedRun {
  readonly config: RunConfig;
  readonly task: Task;
  /** The weights that the run keeps. */
  readonly snapshot: Snapshot;
  /** Builds the model with those weights on the current back end. The caller disposes its `net`. */
  readonly createModel: () => Model;
}

/** Reads and checks a run's config and weights. It makes no tensor, and may be called while the run trains. */
export async function openRun(path: string): Promise<TrainedRun> {
  const run = await RunFolder.open(path);
  const { config } = run;
  const snapshot = await run.readWeights();
  const task = findTask(config.task);
  const createModel = (): Model => {
    let model: Model | undefined;
    try {
      model = task.createModel(config.settings, config.seed);
      restoreSnapshot(model.net, snapshot);
      return model;
    } catch (error) {
      // The config may have been edited, so a model that cannot be made from it is a fault of the input.
      model?.net.dispose();
      const remedy = 'Use the config and the weights of one run.';
      throw new InputError(
        `${run.pathOf('weights')} does not fit the model in the config. ${remedy}\n${messageOf(error)}`,
      );
    }
  };
  return { config, task, snapshot, createModel };
}

export interface ImportedModel {
  readonly task: Task;
  /** The name that `--model` has for this kind of network. */
  readonly model: string;
  /** What `task.createModel` made `net` from. */
  readonly settings: unknown;
  /** The network, with the weights loaded. */
  readonly net: Network;
  /** The file that they came from. */
  readonly source: string;
}

/** Makes a run without data or history in `out`, which must be new or empty. */
export async function importRun(out: string, { task, model, settings, net, source }: ImportedModel): Promise<void> {
  const { models } = task.presets.published;
  const { recipe } = Object.hasOwn(models, model) ? models[model] : Object.values(models)[0];
  const origin = { preset: 'published', seed: 0, data: null, synthetic: false, imported: resolve(source) };
  const config: RunConfig = { version: CONFIG_VERSION, task: task.name, model, ...origin, settings, recipe };
  const weights = encodeSnapshot(await takeSnapshot(net, 0));
  const report = await renderReport({ name: basename(resolve(out)), config, history: [] });
  const run = await RunWriter.create(out, config);
  try {
    await run.write('weights', weights);
    await run.write('report', report);
  } finally {
    await run.close();
  }
}
