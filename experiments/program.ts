import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import { doctorCommand } from './commands/doctor.js';
import { evaluateCommand, type EvaluateFlags } from './commands/evaluate.js';
import { generateCommand, type GenerateFlags } from './commands/generate.js';
import { INSPECT_INPUTS, inspectCommand } from './commands/inspect.js';
import type { Outcome } from './commands/outcome.js';
import * as predicting from './commands/predict.js';
import { DATA_SEED, trainCommand, type TrainFlags } from './commands/train.js';
import { InputError } from './input-error.js';
import type { Log } from './progress.js';
import { PRESET_NAMES } from './task.js';
import { TASK_NAMES, TASKS } from './tasks.js';

export interface Streams {
  readonly stdout: NodeJS.WritableStream;
  readonly stderr: Log;
}

const EXIT = { success: 0, failure: 1, badInput: 2 };
const MAX_SEED = 2 ** 31 - 1;
const MAX_SAMPLES = 1_000_000;
const MAX_STEPS = 1_000_000_000;
const MAX_THREADS = 256;

/** Runs one command line, and returns its exit code. Errors that are no fault of the input are thrown. */
export async function runProgram(args: readonly string[], streams: Streams): Promise<number> {
  const { stdout, stderr } = streams;
  // Read apart from the parser, because it also decides how the parser's own errors are shown.
  const wantsJson = args.includes('--json');
  let exitCode = EXIT.success;
  const program = defineProgram(streams, ({ text, json, failure }) => {
    stdout.write(`${wantsJson ? JSON.stringify(json) : text}\n`);
    if (!failure) return;
    stderr.write(`error: ${failure}\n`);
    exitCode = EXIT.failure;
  });
  try {
    await program.parseAsync(args, { from: 'user' });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return EXIT.success;
    if (error instanceof InputError) stderr.write(`error: ${error.message}\n`);
    else if (!(error instanceof CommanderError)) throw error;
    if (wantsJson) stdout.write(`${JSON.stringify({ error: error.message.replace(/^error: /, '') })}\n`);
    return EXIT.badInput;
  }
}

function defineProgram({ stdout, stderr }: Streams, report: (outcome: Outcome) => void): Command {
  const program = new Command(manifest.name)
    .description('Train and evaluate geometric algebra networks.')
    .version(manifest.version)
    .exitOverride()
    .configureOutput({ writeOut: (text) => stdout.write(text), writeErr: (text) => stderr.write(text) })
    .showHelpAfterError('Add --help to see the usage.')
    .addHelpText('after', examples('train nbody', 'help train'));
  const taskHelp = `one of: ${TASK_NAMES.join(', ')}`;
  const models = TASKS.map(({ name, presets }) => `${name}: ${Object.keys(presets.quick.models).join(', ')}`);

  const train = program
    .command('train')
    .description('train a model, and score it on the test splits')
    .argument('<task>', taskHelp)
    .option('--model <name>', `the first of its task by default (${models.join('; ')})`)
    .addOption(new Option('--preset <name>', 'model sizes and recipe').choices(PRESET_NAMES).default('quick'))
    .option('--data <path>', 'data in the layout that "generate" writes (default: synthetic data)', path)
    .option('--steps <n>', "number of updates (default: the preset's)", integer(1, MAX_STEPS))
    .option('--seed <n>', 'decides the initial weights and the order of samples', integer(0, MAX_SEED), 0)
    .option('--out <run>', 'a new or empty folder for the run (default: a new one under runs/)', path)
    .addHelpText('after', examples('train nbody', 'train nbody --preset published --data data/nbody --steps 5000'))
    .action(async (task: string, flags: TrainFlags) => report(await trainCommand(task, flags, stderr)));

  const evaluate = program
    .command('evaluate')
    .description("score a run's best weights on the validation and test splits")
    .argument('<run>', 'a folder that "train" wrote', path)
    .option('--data <path>', "where the splits are (default: the run's own data)", path)
    .addHelpText('after', examples('evaluate runs/nbody-gatr-1', 'evaluate runs/nbody-gatr-1 --data data/nbody --json'))
    .action(async (run: string, flags: EvaluateFlags) => report(await evaluateCommand(run, flags)));

  const predict = program
    .command('predict')
    .description("predict for a file of your own, with a run's best weights")
    .argument('<run>', 'a folder that "train" or "import" wrote', path)
    .argument('<input>', predicting.PREDICT_INPUTS, path)
    .option('--output <file>', `where to write, replacing what is there (${predicting.PREDICT_OUTPUTS})`, path)
    .addHelpText('after', examples(...predicting.PREDICT_EXAMPLES))
    .action(async (run: string, input: string, flags: predicting.PredictFlags) =>
      report(await predicting.predictCommand(run, input, flags, stderr)),
    );
  for (const option of predicting.taskOptions()) predict.addOption(option);

  program
    .command('inspect')
    .description('describe a mesh, an array file or a checkpoint')
    .argument('<file>', INSPECT_INPUTS, path)
    .addHelpText('after', examples('inspect data/nbody/eval.npz', 'inspect model.pt --json'))
    .action(async (file: string) => report(await inspectCommand(file)));

  program
    .command('generate')
    .description("write synthetic data in the reference implementation's file layout")
    .argument('<task>', taskHelp)
    .requiredOption('--out <path>', 'where to write; existing files are never replaced', path)
    .option('--samples <n>', "size of the training split (default: the quick preset's)", integer(1, MAX_SAMPLES))
    .option('--test-samples <n>', "size of each other split (default: the reference's)", integer(1, MAX_SAMPLES / 20))
    .option('--seed <n>', 'decides the samples', integer(0, MAX_SEED), DATA_SEED)
    .addHelpText('after', examples('generate nbody --out data/nbody --samples 10000'))
    .action(async (task: string, flags: GenerateFlags) => report(await generateCommand(task, flags)));

  program
    .command('doctor')
    .description('say which back ends work here, and how to get the others')
    .addHelpText('after', examples('doctor'))
    .action(async () => report(await doctorCommand()));

  for (const command of [train, evaluate, predict]) {
    command
      .option('--backend <name>', 'one of those that "doctor" lists', 'auto')
      .option('--threads <n>', 'CPU threads (default: one for each core)', integer(1, MAX_THREADS));
  }
  for (const command of program.commands) command.option('--json', 'print one JSON object to standard output');
  return program;
}

function examples(...lines: string[]): string {
  return ['\nExamples:', ...lines.map((line) => `  ${manifest.name} ${line}`)].join('\n');
}

function integer(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

/** An unset shell variable gives an empty path, and a forgotten value gives the next option. */
function path(text: string): string {
  if (text === '' || text.startsWith('--')) throw new InvalidArgumentError('Give a path.');
  return text;
}
