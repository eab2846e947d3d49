import { existsSync } from 'node:fs';
import { readCheckpoint, type Checkpoint } from '../../src/io/pytorch/checkpoint.js';
import { entriesUnder } from '../../src/io/pytorch/select.js';
import { loadCheckpoint } from '../../src/io/pytorch/weights.js';
import { parseFile } from '../files.js';
import { InputError, messageOf } from '../input-error.js';
import { identify, type ConfigFile } from '../official/identify.js';
import { checkHasOfficial, configBeside, layerOf } from '../official/layer.js';
import type { Log } from '../progress.js';
import { importRun } from '../run/trained.js';
import { readSettingsFile } from '../settings/file.js';
import { isTree } from '../settings/tree.js';
import { TRAINING_SPLIT, type Model, type Task } from '../task.js';
import { findTask } from '../tasks.js';
import { collectWarnings } from '../warnings.js';
import { startBackend, type BackendFlags } from './backend.js';
import type { Outcome } from './outcome.js';

export interface ImportFlags extends BackendFlags {
  readonly out: string;
  readonly config?: string;
  readonly prefix?: string;
  readonly data?: string;
}

export async function importCommand(taskName: string, source: string, flags: ImportFlags, log: Log): Promise<Outcome> {
  const task = findTask(taskName);
  checkHasOfficial(task);
  const { warnings, warn } = collectWarnings(log);
  const checkpoint = await parseFile(source, 'Name a .pt or .safetensors file.', (bytes): Checkpoint => {
    const file = readCheckpoint(bytes);
    return { ...file, entries: entriesUnder(file, flags.prefix) };
  });
  const config = await readConfig(source, flags.config);
  const { official, settings, assumed, conflicts } = identify(task, source, checkpoint.entries, config);
  await startBackend(flags);

  let model: Model | undefined;
  try {
    let loaded;
    try {
      model = task.createModel(settings, 0);
      loaded = loadCheckpoint(layerOf(model), checkpoint, { prefix: flags.prefix, onWarning: warn });
    } catch (error) {
      throw new InputError([`Cannot import ${source}.`, ...conflicts, messageOf(error)].join('\n'));
    }
    if (assumed.length > 0) warn(`The weights do not show ${assumed.join(', ')}. If that is wrong, give --config.`);
    await calibrate(task, model, flags.data);
    await importRun(flags.out, { task, model: official.model, settings, net: model.net, source });

    const weights = Object.values(layerOf(model).stateDict());
    const parameters = weights.reduce((sum, { size, trainable }) => sum + (trainable ? size : 0), 0);
    const sizes = `${weights.length} tensors, ${parameters.toLocaleString('en')} parameters`;
    const described = `${official.model} for ${task.name} (${sizes})${config ? `, with the config in ${config.path}` : ''}`;
    const facts = { source, config: config?.path, prefix: loaded.prefix, parameters, settings, warnings };
    return {
      text: `Imported ${described}. The run is ${flags.out}`,
      json: { run: flags.out, task: task.name, model: official.model, ...facts },
    };
  } finally {
    model?.net.dispose();
  }
}

/** Without `--config`, a file beside the weights is used if it has the form that `export` writes. */
async function readConfig(source: string, given?: string): Promise<ConfigFile | undefined> {
  const path = given ?? configBeside(source);
  if (given === undefined && !existsSync(path)) return undefined;
  const tree = await readSettingsFile(path);
  return given !== undefined || isTree(tree.config) ? { path, tree } : undefined;
}

async function calibrate(task: Task, model: Model, data?: string): Promise<void> {
  if (!model.calibrate) {
    if (data === undefined) return;
    throw new InputError(`A model of ${task.name} takes nothing from the data. Give --data to "evaluate" instead.`);
  }
  if (data === undefined) {
    throw new InputError(
      `A model of ${task.name} scales its inputs by its training split, which the weights do not record. Give --data.`,
    );
  }
  model.calibrate((await task.load(data, [TRAINING_SPLIT], []))[TRAINING_SPLIT]);
}
