import { basename, dirname, extname } from 'node:path';
import * as ga from '../../src/index.js';
import { prepareNewFiles, writeAtomically } from '../files.js';
import { InputError } from '../input-error.js';
import { toArguments } from '../official/config.js';
import { checkHasOfficial, configBeside, layerOf } from '../official/layer.js';
import type { Log } from '../progress.js';
import { openRun } from '../run/trained.js';
import type { Tree } from '../settings/tree.js';
import { collectWarnings } from '../warnings.js';
import { startBackend, type BackendFlags } from './backend.js';
import type { Outcome } from './outcome.js';

export interface ExportFlags extends BackendFlags {
  readonly out: string;
}

const FORMATS = new Map<string, 'pt' | 'safetensors'>([
  ['.pt', 'pt'],
  ['.pth', 'pt'],
  ['.safetensors', 'safetensors'],
]);

export async function exportCommand(path: string, flags: ExportFlags, log: Log): Promise<Outcome> {
  const { out } = flags;
  const format = FORMATS.get(extname(out).toLowerCase());
  if (!format) {
    throw new InputError(
      `Cannot tell what to write to ${out}. End its name with one of: ${[...FORMATS.keys()].join(', ')}.`,
    );
  }
  const { config, task, createModel } = await openRun(path);
  checkHasOfficial(task);
  const official = task.official?.find(({ model }) => model === config.model);
  if (!official) {
    const known = task.official?.map(({ model }) => model).join(', ');
    throw new InputError(`The official code has no model like ${config.model}. Of ${task.name} it has: ${known}.`);
  }
  const configPath = configBeside(out);
  await prepareNewFiles(dirname(out), [basename(out), basename(configPath)]);
  await startBackend(flags);

  const { warnings, warn } = collectWarnings(log);
  const model = createModel();
  try {
    const { prefix, className } = official;
    const layer = layerOf(model);
    const shared = layer.stateDict();
    const scales: Record<string, unknown> = {};
    for (const [key, variable] of Object.entries(model.net.stateDict())) {
      if (!Object.values(shared).includes(variable)) scales[key] = await variable.array();
    }
    const isScaled = Object.keys(scales).length > 0;
    if (isScaled) warn(`The official model works in scaled units. The scales are in ${configPath}.`);
    const description = {
      model: className,
      state_dict_prefix: prefix,
      config: toArguments(official, config.settings as Tree),
      ...(isScaled && { scales }),
    };
    await writeAtomically(out, await ga.savePyTorchWeights(layer, { format, prefix, onWarning: warn }));
    await writeAtomically(configPath, `${JSON.stringify(description, undefined, 2)}\n`);
    return {
      text: `Wrote the state dict of a ${className} to ${out}, and its arguments to ${configPath}`,
      json: { run: path, task: task.name, model: config.model, weights: out, config: configPath, warnings },
    };
  } finally {
    model.net.dispose();
  }
}
