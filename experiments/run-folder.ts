import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseFile } from './files.js';
import { decodeConfig, type RunConfig } from './run-config.js';
import { decodeHistory, type Entry } from './run/history.js';
import { decodeResult, type RunResult } from './run/result.js';
import { decodeSnapshot, type Snapshot } from './weights.js';

export const RUN_FILES = {
  config: 'config.json',
  checkpoints: 'checkpoints',
  weights: 'weights.safetensors',
  history: 'metrics.jsonl',
  result: 'result.json',
  report: 'report.html',
  tracking: 'mlflow.json',
} as const;
export type RunFile = keyof typeof RUN_FILES;

const REMEDY = 'Name a folder that "train" wrote.';

/** Reads the files of one run, as docs/formats.md describes them. That is safe while the run trains. */
export class RunFolder {
  protected constructor(
    readonly path: string,
    public config: RunConfig,
  ) {}

  static async open(path: string): Promise<RunFolder> {
    return new RunFolder(path, await parseFile(join(path, RUN_FILES.config), REMEDY, decodeConfig));
  }

  static exists(path: string): boolean {
    return existsSync(join(path, RUN_FILES.config));
  }

  pathOf(file: RunFile): string {
    return join(this.path, RUN_FILES[file]);
  }

  has(file: RunFile): boolean {
    return existsSync(this.pathOf(file));
  }

  readWeights(): Promise<Snapshot> {
    const remedy = 'A run has weights from its first checkpoint on. "train --resume" writes them again.';
    return parseFile(this.pathOf('weights'), remedy, decodeSnapshot);
  }

  async readHistory(warn: (message: string) => void): Promise<Entry[]> {
    if (!this.has('history')) return [];
    const { entries, damaged } = await parseFile(this.pathOf('history'), REMEDY, decodeHistory);
    if (damaged.length > 0) {
      warn(`${this.pathOf('history')} is damaged from line ${damaged[0]}. Lines left out: ${damaged.length}.`);
    }
    return entries;
  }

  /** Nothing if the run has not ended. */
  async readResult(): Promise<RunResult | undefined> {
    return this.has('result') ? parseFile(this.pathOf('result'), REMEDY, decodeResult) : undefined;
  }
}
