import { Command, CommanderError, InvalidArgumentError } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import { compareCommand } from './commands/compare.js';
import { doctorCommand } from './commands/doctor.js';
import { evaluateCommand, type EvaluateFlags } from './commands/evaluate.js';
import { exportCommand, type ExportFlags } from './commands/export.js';
import { generateCommand, type GenerateFlags } from './commands/generate.js';
import { importCommand, type ImportFlags } from './commands/import.js';
import { INSPECT_INPUTS, inspectCommand } from './commands/inspect.js';
import type { Outcome } from './commands/outcome.js';
import * as predicting from './commands/predict.js';
import { trainCommand, type TrainFlags } from './commands/train.js';
import { InputError } from './input-error.js';
import { OFFICIAL_TASKS } from './official/layer.js';
import type { Log } from './progress.js';
import { MAX_SAMPLES, MAX_SEED, VERTICES } from './run-config.js';
import { DATA_SEED } from './run/preparation.js';
import { dataFlags, recipeOptions } from './settings/flags.js';
import { MAX_THREADS } from './settings/request.js';
import { PRESET_NAMES } from './task.js';
import { TASK_NAMES, TASKS } from './tasks.js';

export interface Streams {
  readonly stdout: NodeJS.WritableStream;
  readonly stderr: Log;
}

const EXIT = { success: 0, failure: 1, badInput: 2 };
const TRAIN_EXAMPLES = [
  'train nbody',
  'train nbody --preset published --data data/nbody --steps 5000 --out runs/long',
  'train nbody --resume --out runs/long',
  'train nbody --config small.yaml --learning-rate 1e-3 --set settings.numBlocks=2',
];

/** Runs one command line, and returns its exit code. Errors that are no fault of the input are thrown. */
export async function runProgram(args: readonly string[], streams: Streams): Promise<number> {
  const { stdout, stderr } = streams;
  // Read apart from the parser, because it also decides how the parser's own errors are shown.
  const wantsJson = args.includes('--json');
  let exitCode = EXIT.success;
  const program = defineProgram(streams, ({ text, json, failure, exitCode: signalled = EXIT.success }) => {
    exitCode = signalled;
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
    .option('--preset <name>', `model sizes and recipe: ${PRESET_NAMES.join(' or ')} (default: quick)`)
    .option('--config <file>', 'settings in YAML or JSON; flags win over it', path)
    .option('--data <path>', 'data in the layout that "generate" writes (default: synthetic data)', path)
    .option('--samples <n>', "size of the synthetic training split (default: the preset's)")
    .option('--seed <n>', 'decides the initial weights, the order of samples and dropout (default: 0)')
    .option('--out <run>', 'a new or empty folder for the run (default: a new one under runs/)', path)
    .option('--resume', 'continue the run in --out from its last checkpoint, or start it if there is none')
    .option('--from <run>', 'start a new run from the weights of another', path)
    .option('--mlflow <url>', 'log parameters and metrics to this MLflow server')
    .option('--mlflow-experiment <name>', 'where to log them (default: tfjs-clifford-TASK)')
    .addHelpText('after', examples(...TRAIN_EXAMPLES))
    .action(async (task: string, flags: TrainFlags) => {
      const outcome = await trainCommand(task, flags, stderr);
      if (outcome) report(outcome);
    });
  for (const option of recipeOptions()) train.addOption(option);

  const evaluate = program
    .command('evaluate')
    .description("score a run's best weights on the validation and test splits")
    .argument('<run>', 'a folder that "train" wrote', path)
    .option('--data <path>', "where the splits are (default: the run's own data)", path)
    .option('--report <file>', 'also write the scores and pictures to this HTML file', path)
    .addHelpText('after', examples('evaluate runs/nbody-gatr-1', 'evaluate runs/nbody-gatr-1 --data data/nbody --json'))
    .action(async (run: string, flags: EvaluateFlags) => report(await evaluateCommand(run, flags, stderr)));

  const compare = program
    .command('compare')
    .description('set the scores, settings and learning curves of runs side by side')
    .argument('<runs...>', 'folders that "train" or "import" wrote, all of one task')
    .option('--data <path>', 'score all runs on this data (default: the scores that they ended with)', path)
    .option('--report <file>', 'also write the comparison, with learning curves, to this HTML file', path)
    .addHelpText('after', examples('compare runs/nbody-gatr-1 runs/nbody-mlp-1 --report comparison.html'))
    .action(async (runs: string[], flags: EvaluateFlags) => report(await compareCommand(runs, flags, stderr)));
  for (const command of [train, evaluate, compare]) for (const option of dataFlags()) command.addOption(option);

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

  const importing = program
    .command('import')
    .description('make a run from weights of the official PyTorch code')
    .argument('<task>', `one of: ${OFFICIAL_TASKS.join(', ')}`)
    .argument('<weights>', 'a .pt or .safetensors file; nothing in a pickle is run', path)
    .requiredOption('--out <run>', 'a new or empty folder for the run', path)
    .option('--config <file>', "the official model's arguments, in JSON or YAML (default: from the shapes)", path)
    .option('--prefix <keys>', 'what the keys of the model start with (default: found from the keys)')
    .option('--data <path>', 'the training data, for a model that takes its scales from it', path)
    .addHelpText('after', examples('import nbody model.pt --config model.json --out runs/imported'))
    .action(async (task: string, weights: string, flags: ImportFlags) =>
      report(await importCommand(task, weights, flags, stderr)),
    );

  const exporting = program
    .command('export')
    .description("write a run's best weights for the official PyTorch code")
    .argument('<run>', 'a folder that "train" or "import" wrote', path)
    .requiredOption('--out <file>', 'a new .pt or .safetensors file; the arguments go in a .json beside it', path)
    .addHelpText('after', examples('export runs/nbody-gatr-1 --out model.pt'))
    .action(async (run: string, flags: ExportFlags) => report(await exportCommand(run, flags, stderr)));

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
    .option('--vertices <n>', 'for meshes, about how many vertices each has', integer(VERTICES.least, VERTICES.most))
    .option('--seed <n>', 'decides the samples', integer(0, MAX_SEED), DATA_SEED)
    .addHelpText('after', examples('generate nbody --out data/nbody --samples 10000'))
    .action(async (task: string, flags: GenerateFlags) => report(await generateCommand(task, flags)));

  program
    .command('doctor')
    .description('say which back ends work here, and how to get the others')
    .addHelpText('after', examples('doctor'))
    .action(async () => report(await doctorCommand()));

  for (const command of [train, evaluate, compare, predict, importing, exporting]) {
    command
      .option('--backend <name>', 'one of those that "doctor" lists (default: auto)')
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
