import { Option } from 'commander';
import { stat } from 'node:fs/promises';
import { dirname, extname } from 'node:path';
import { prepareFolder, writeAtomically } from '../files.js';
import { InputError } from '../input-error.js';
import type { PredictRequest } from '../predictor.js';
import type { Log } from '../progress.js';
import { openRun } from '../run/trained.js';
import type { Task } from '../task.js';
import { TASKS } from '../tasks.js';
import { collectWarnings } from '../warnings.js';
import { startBackend, type BackendFlags } from './backend.js';
import type { Outcome } from './outcome.js';

export interface PredictFlags extends BackendFlags {
  readonly output?: string;
}

const PREDICTORS = TASKS.flatMap(({ name, predict }) => (predict ? [{ name, predict }] : []));

export const PREDICT_EXAMPLES = PREDICTORS.map(({ predict }) => `predict ${predict.example}`);
export const PREDICT_INPUTS = PREDICTORS.map(({ name, predict }) => `${name}: ${predict.inputs}`).join('; ');
export const PREDICT_OUTPUTS = PREDICTORS.map(({ name, predict }) => `${name}: ${predict.outputs.join(' ')}`).join(
  '; ',
);

/** The flags that the tasks bring. */
export function taskOptions(): Option[] {
  const all = PREDICTORS.flatMap(({ name, predict: { flags = [] } }) => flags.map((flag) => ({ name, ...flag })));
  return [...new Set(all.map(({ syntax }) => syntax))].map((syntax) => {
    const takers = all.filter((flag) => flag.syntax === syntax);
    return new Option(syntax, `${takers.map(({ name }) => name).join(', ')}: ${takers[0].description}`);
  });
}

export async function predictCommand(path: string, input: string, flags: PredictFlags, log: Log): Promise<Outcome> {
  const { config, task, createModel } = await openRun(path);
  if (!task.predict) {
    const able = PREDICTORS.map(({ name }) => name).join(', ');
    throw new InputError(`${path} is a run of ${task.name}, and "predict" serves only ${able}. Use "evaluate --data".`);
  }
  const { output } = flags;
  const format = output === undefined ? undefined : await checkOutput(output, input, task.predict.outputs);
  const { warnings, warn } = collectWarnings(log);
  const request = { input, format, flags: ownFlags(task, flags), warn };

  const backend = await startBackend(flags);
  const model = createModel();
  try {
    const { text, json, file } = await task.predict.run(model, request);
    if (output !== undefined && file !== undefined) {
      await prepareFolder(dirname(output));
      await writeAtomically(output, file);
    }
    return {
      text: output === undefined ? text : `${text}\nWrote ${output}`,
      json: { run: path, task: task.name, model: config.model, backend, input, output, warnings, ...json },
    };
  } finally {
    model.net.dispose();
  }
}

async function checkOutput(output: string, input: string, formats: readonly string[]): Promise<string> {
  const format = extname(output).toLowerCase();
  if (!formats.includes(format)) {
    throw new InputError(`Cannot tell what to write to ${output}. End its name with one of: ${formats.join(', ')}.`);
  }
  const [from, to] = await Promise.all([input, output].map((file) => stat(file).catch(() => undefined)));
  if (from && from.dev === to?.dev && from.ino === to.ino) {
    throw new InputError(`${output} is the input, which would be lost. Give --output another name.`);
  }
  return format;
}

/** The values of the task's own flags. A flag of another task is refused, so that it is not silently ignored. */
function ownFlags(task: Task, flags: object): PredictRequest['flags'] {
  const values = flags as PredictRequest['flags'];
  const own = task.predict?.flags?.map(({ syntax }) => syntax) ?? [];
  const given = taskOptions().filter((option) => values[option.attributeName()] !== undefined);
  const foreign = given.find((option) => !own.includes(option.flags));
  if (foreign) throw new InputError(`${foreign.long} does not apply to a run of ${task.name}. Leave it out.`);
  return Object.fromEntries(given.map((option) => [option.attributeName(), values[option.attributeName()]]));
}
