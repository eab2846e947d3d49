import { existsSync } from 'node:fs';
import { readdir, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { FormatError } from '../../src/io/stored-array.js';
import { isDraft, prepareFolder, refuseWrite, writeAtomically } from '../files.js';
import { InputError, messageOf } from '../input-error.js';
import type { RunConfig } from '../run-config.js';
import { RunFolder, type RunFile } from '../run-folder.js';
import { decodeCheckpoint, encodeCheckpoint, type Checkpoint } from './checkpoint.js';
import { BusyError, LOCK_FILES, RunLock } from './lock.js';
import { DamageError } from './sealed-file.js';

const CHECKPOINT_NAME = /^step-(\d+)\.safetensors$/;
const KEPT_CHECKPOINTS = 2;

/** A run's folder in the hands of the one process that may write to it. Call `close` when done. */
export class RunWriter extends RunFolder {
  private constructor(
    path: string,
    config: RunConfig,
    private readonly lock: RunLock,
  ) {
    super(path, config);
  }

  /** Starts a run in `path`, which must be new or empty. */
  static async create(path: string, config: RunConfig): Promise<RunWriter> {
    const run = await RunWriter.claim(path, config);
    if (run) return run;
    const resume = RunFolder.exists(path) && !config.imported ? ', or add --resume to continue the run in it' : '';
    throw new InputError(`${path} is not empty, and a run overwrites nothing. Give --out a new folder${resume}.`);
  }

  /** Starts a run in a new numbered folder of `parent`. */
  static async createUnder(parent: string, config: RunConfig): Promise<RunWriter> {
    const taken = await prepareFolder(parent);
    for (let number = 1; ; number++) {
      const name = `${config.task}-${config.model}-${number}`;
      if (taken.includes(name)) continue;
      try {
        const run = await RunWriter.claim(join(parent, name), config);
        if (run) return run;
      } catch (error) {
        if (!(error instanceof BusyError)) throw error;
      }
    }
  }

  /** Takes over an existing run. */
  static reopen(path: string): Promise<RunWriter> {
    return underLock(path, async (lock) => {
      const run = new RunWriter(path, (await RunFolder.open(path)).config, lock);
      await run.removeDrafts();
      return run;
    });
  }

  private static async claim(path: string, config: RunConfig): Promise<RunWriter | undefined> {
    // A process that was killed before it wrote its config has left nothing to protect.
    const isLeftover = (name: string): boolean => LOCK_FILES.includes(name) || isDraft(name, 'config.json');
    const isEmpty = async (): Promise<boolean> => (await prepareFolder(path)).every(isLeftover);
    if (!(await isEmpty())) return undefined;
    return underLock(path, async (lock) => {
      if (!(await isEmpty())) return undefined;
      const run = new RunWriter(path, config, lock);
      await run.removeDrafts();
      await run.writeConfig(config);
      return run;
    });
  }

  close(): Promise<void> {
    return this.lock.release();
  }

  async write(file: RunFile, content: Uint8Array | string): Promise<void> {
    await this.lock.confirm();
    await writeAtomically(this.pathOf(file), content);
  }

  writeJson(file: RunFile, value: object): Promise<void> {
    return this.write(file, `${JSON.stringify(value, undefined, 2)}\n`);
  }

  async writeConfig(config: RunConfig): Promise<void> {
    await this.writeJson('config', config);
    this.config = config;
  }

  remove(file: RunFile): Promise<void> {
    return remove(this.pathOf(file));
  }

  /** Older checkpoints are removed only once this one is on the disk. */
  async writeCheckpoint(checkpoint: Checkpoint): Promise<void> {
    const folder = this.pathOf('checkpoints');
    await this.lock.confirm();
    await prepareFolder(folder);
    const name = `step-${`${checkpoint.step}`.padStart(9, '0')}.safetensors`;
    await writeAtomically(join(folder, name), encodeCheckpoint(checkpoint));
    const { keepCheckpoints = KEPT_CHECKPOINTS } = this.config.recipe;
    for (const path of (await this.listCheckpoints()).slice(keepCheckpoints)) await remove(path);
  }

  /** The newest checkpoint that is whole. Damaged ones are set aside, unless there is no other. */
  async readCheckpoint(warn: (message: string) => void): Promise<Checkpoint | undefined> {
    const damaged: { path: string; message: string }[] = [];
    for (const path of await this.listCheckpoints()) {
      let checkpoint: Checkpoint;
      try {
        checkpoint = decodeCheckpoint(await readFile(path));
      } catch (error) {
        const message = `${path}: ${messageOf(error)}`;
        if (!(error instanceof DamageError))
          throw new InputError(error instanceof FormatError ? message : `Cannot read ${message}`);
        damaged.push({ path, message });
        continue;
      }
      for (const { path } of damaged) {
        await rename(path, `${path}.damaged`).catch(refuseWrite(path));
        warn(`The checkpoint ${path} is damaged, and now ends in .damaged. Going back to step ${checkpoint.step}.`);
      }
      return checkpoint;
    }
    if (damaged.length > 0) throw new InputError(`${damaged[0].message} The run has no earlier one that is whole.`);
    return undefined;
  }

  /** Newest first. */
  private async listCheckpoints(): Promise<string[]> {
    const folder = this.pathOf('checkpoints');
    const stepOf = (name: string): number => Number(CHECKPOINT_NAME.exec(name)?.[1]);
    const names = (existsSync(folder) ? await prepareFolder(folder) : []).filter((name) => CHECKPOINT_NAME.test(name));
    return names.sort((a, b) => stepOf(b) - stepOf(a)).map((name) => join(folder, name));
  }

  /** What killed processes were writing. */
  private async removeDrafts(): Promise<void> {
    for (const folder of [this.path, this.pathOf('checkpoints')]) {
      const names = await readdir(folder).catch(() => []);
      for (const name of names) if (isDraft(name)) await remove(join(folder, name));
    }
  }
}

/** Keeps the lock only if `use` hands it to a writer. */
async function underLock<T extends RunWriter | undefined>(
  path: string,
  use: (lock: RunLock) => Promise<T>,
): Promise<T> {
  const lock = await RunLock.acquire(path);
  let writer: T | undefined;
  try {
    return (writer = await use(lock));
  } finally {
    if (!writer) await lock.release();
  }
}

function remove(path: string): Promise<void> {
  return rm(path, { force: true, recursive: true }).catch(refuseWrite(path));
}
