import { InputError } from '../input-error.js';
import type { Progress } from '../progress.js';
import type { Figures, Observer } from '../trainer.js';
import { keptWeights, type TrainingState } from '../training/state.js';
import { encodeSnapshot, type Snapshot } from '../weights.js';
import type { Checkpoint, Circumstances } from './checkpoint.js';
import { encodeHistory, type Entry } from './history.js';
import type { RunWriter } from './writer.js';

/** By the clock, a crash costs a fifth of the time since the process started, within these bounds in seconds. */
const AT_RISK = { share: 0.2, least: 2, most: 120 };
/** But the wait is at least this many times what the last checkpoint took. */
const WAIT_PER_WRITE = 20;

interface RecorderOptions {
  readonly run: RunWriter;
  readonly progress: Progress;
  /** Its `seconds` are those of the earlier sittings. */
  readonly circumstances: Circumstances;
  /** Up to the checkpoint that training goes on from. */
  readonly history: readonly Entry[];
  readonly resumed?: Checkpoint;
  /** Gets all lines so far, whenever they are safe on the disk. */
  readonly onSaved?: (history: readonly Entry[]) => void;
}

/** Keeps a run's folder and the progress display up to date while it trains. */
export class Recorder implements Observer {
  readonly history: Entry[];
  private dueAt = AT_RISK.least;
  private savedStep?: number;
  private weightsStep?: number;

  constructor(private readonly options: RecorderOptions) {
    this.history = [...options.history];
    this.savedStep = options.resumed?.step;
  }

  get seconds(): number {
    return this.options.circumstances.seconds + this.options.progress.seconds;
  }

  onStep(step: number, loss: number): void {
    this.options.progress.advance(step, loss);
  }

  onFigures({ step, ...figures }: Figures): void {
    this.history.push({ step, seconds: Math.round(this.seconds * 1000) / 1000, time: Date.now(), ...figures });
    if ('val' in figures) this.options.progress.showValidation(figures.val.loss);
  }

  wantsState(step: number): boolean {
    const { checkpointEvery } = this.options.run.config.recipe;
    return checkpointEvery ? step % checkpointEvery === 0 : this.options.progress.seconds >= this.dueAt;
  }

  /** The checkpoint decides: resuming drops the lines that are ahead of it, and writes the weights again from it. */
  async onState(state: TrainingState): Promise<void> {
    const { run, progress, circumstances } = this.options;
    const began = progress.seconds;
    await this.guard(async () => {
      await run.write('history', encodeHistory(this.history));
      await run.writeCheckpoint({ ...state, circumstances: { ...circumstances, seconds: this.seconds } });
      this.savedStep = state.step;
    });
    await this.keep(keptWeights(state));
    const now = progress.seconds;
    const wait = Math.min(Math.max(AT_RISK.share * now, AT_RISK.least), AT_RISK.most);
    this.dueAt = now + Math.max(wait, WAIT_PER_WRITE * (now - began));
  }

  /** Writes the lines so far and the weights to keep, without a checkpoint. */
  async settle(weights: Snapshot): Promise<void> {
    await this.guard(() => this.options.run.write('history', encodeHistory(this.history)));
    await this.keep(weights);
  }

  private async keep(weights: Snapshot): Promise<void> {
    if (weights.step !== this.weightsStep)
      await this.guard(() => this.options.run.write('weights', encodeSnapshot(weights)));
    this.weightsStep = weights.step;
    this.options.onSaved?.([...this.history]);
  }

  private async guard(write: () => Promise<void>): Promise<void> {
    try {
      await write();
    } catch (error) {
      if (!(error instanceof InputError) || this.savedStep === undefined) throw error;
      throw new InputError(
        `${error.message} The checkpoint of step ${this.savedStep} is whole, and --resume goes on from it.`,
      );
    }
  }
}
