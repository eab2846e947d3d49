import { join } from 'node:path';
import { claimFile, parseFile, prepareFolder, writeAtomically } from './files.js';
import { InputError } from './input-error.js';
import { decodeConfig, type RunConfig } from './run-config.js';
import type { Validation } from './trainer.js';
import { decodeSnapshot, encodeSnapshot, type Snapshot } from './weights.js';

const CONFIG_FILE = 'config.json';
const WEIGHTS_FILE = 'weights.safetensors';
const HISTORY_FILE = 'history.jsonl';
const RESULT_FILE = 'result.json';

/** The files of one training run, as docs/formats.md describes them. */
export class RunFolder {
  private history = '';

  private constructor(
    readonly path: string,
    readonly config: RunConfig,
  ) {}

  /** Starts a run in `path`, which must be new or empty. */
  static async create(path: string, config: RunConfig): Promise<RunFolder> {
    const run = await RunFolder.claim(path, config);
    if (!run) throw new InputError(`${path} is not empty, and a run overwrites nothing. Give --out a new folder.`);
    return run;
  }

  /** Starts a run in a new numbered folder of `parent`. */
  static async createUnder(parent: string, config: RunConfig): Promise<RunFolder> {
    const taken = await prepareFolder(parent);
    for (let number = 1; ; number++) {
      const name = `${config.task}-${config.model}-${number}`;
      const run = taken.includes(name) ? undefined : await RunFolder.claim(join(parent, name), config);
      if (run) return run;
    }
  }

  static async open(path: string): Promise<RunFolder> {
    const remedy = 'Name a folder that "train" wrote.';
    return new RunFolder(path, await parseFile(join(path, CONFIG_FILE), remedy, decodeConfig));
  }

  private static async claim(path: string, config: RunConfig): Promise<RunFolder | undefined> {
    const configPath = join(path, CONFIG_FILE);
    if ((await prepareFolder(path)).length > 0 || !(await claimFile(configPath))) return undefined;
    await writeJson(configPath, config);
    return new RunFolder(path, config);
  }

  get weightsPath(): string {
    return join(this.path, WEIGHTS_FILE);
  }

  readWeights(): Promise<Snapshot> {
    const remedy = 'A run has weights from its first validation on. Train again.';
    return parseFile(this.weightsPath, remedy, decodeSnapshot);
  }

  writeWeights(snapshot: Snapshot): Promise<void> {
    return writeAtomically(this.weightsPath, encodeSnapshot(snapshot));
  }

  recordValidation({ step, metrics }: Validation): Promise<void> {
    this.history += `${JSON.stringify({ step, val: metrics })}\n`;
    return writeAtomically(join(this.path, HISTORY_FILE), this.history);
  }

  writeResult(result: object): Promise<void> {
    return writeJson(join(this.path, RESULT_FILE), result);
  }
}

function writeJson(path: string, value: object): Promise<void> {
  return writeAtomically(path, `${JSON.stringify(value, undefined, 2)}\n`);
}
