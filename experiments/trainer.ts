import type * as tf from '@tensorflow/tfjs';
import { setImmediate } from 'node:timers/promises';
import { BatchOrder } from './batches.js';
import type { Recipe } from './recipe.js';
import type { Dataset, Metrics, Model } from './task.js';
import { MovingAverage } from './training/moving-average.js';
import { EMPTY_TALLY, type TrainingState } from './training/state.js';
import type { Team } from './training/team.js';
import { Updater, type Update } from './training/updater.js';
import { copyToArrays, restoreSnapshot, takeSnapshot, type Snapshot } from './weights.js';

/** Means over the steps since the last such figures, or the metrics of a validation. */
export type Figures = { readonly step: number } & ({ readonly train: Metrics } | { readonly val: Metrics });

/** Follows a training run. */
export interface Observer {
  onStep?(step: number, loss: number): void;
  onFigures?(figures: Figures): void;
  /** Whether to save the state after this step, which is neither a validation nor the last. */
  wantsState?(step: number): boolean;
  onState?(state: TrainingState): Promise<void>;
}

export interface TrainingOptions {
  readonly training: Dataset;
  /** Left out on the ranks that only lend their gradients. */
  readonly validation?: Dataset;
  readonly recipe: Recipe;
  /** Decides the order of the samples, and dropout. */
  readonly seed: number;
  /** Where to go on from. By default, training starts from the model's weights. */
  readonly start?: TrainingState;
  readonly team?: Team;
  /** Ends training after the step in progress, with its state saved. */
  readonly signal?: AbortSignal;
  readonly observer?: Observer;
}

export interface TrainingResult {
  /** The number of updates made. */
  readonly steps: number;
  /** The weights to keep, or those that training began with if the validation loss was never finite. */
  readonly best: Snapshot;
  /** Why training cannot reach its last step, if it cannot. */
  readonly stopped?: string;
  /** Whether a signal ended it early. */
  readonly interrupted: boolean;
}

/** Without `logEvery`, a run has at most this many lines of training metrics. */
const LOGGED_LINES = 500;

export function samplesUsed({ size }: Dataset, { maxSamples = size, subsample = 1 }: Recipe): number {
  return Math.min(maxSamples, Math.max(1, Math.round(size * subsample)));
}

/** The weights that the optimizer updates: no running statistics, and no scales taken from the data. */
export function parametersOf({ net }: Model): tf.Variable[] {
  return Object.values(net.stateDict()).filter(({ trainable }) => trainable);
}

/** Trains `model` by `recipe`, and leaves it with the weights to keep. */
export async function train(model: Model, options: TrainingOptions): Promise<TrainingResult> {
  if (options.start) restoreSnapshot(model.net, options.start);
  else model.calibrate?.(options.training);
  const loop = new Loop(model, options);
  const result = await loop.run().finally(() => loop.dispose());
  restoreSnapshot(model.net, result.best);
  return result;
}

class Loop {
  private readonly order: BatchOrder;
  private readonly updater: Updater;
  private readonly average?: MovingAverage;
  private step: number;
  private tally: TrainingState['tally'];
  private best: TrainingState['best'];
  private validatedAt?: number;

  constructor(
    private readonly model: Model,
    private readonly options: TrainingOptions,
  ) {
    const { training, validation, recipe, seed, start } = options;
    const epochs = { dropLast: recipe.dropLast, shuffle: training.shuffle?.bind(training), start: start?.position };
    this.order = new BatchOrder(samplesUsed(training, recipe), recipe.batchSize, seed, epochs);
    this.updater = new Updater(model, options);
    if (validation && recipe.emaDecay) this.average = new MovingAverage(model.net, recipe.emaDecay, start?.average);
    this.step = start?.step ?? 0;
    this.tally = start?.tally ?? EMPTY_TALLY;
    this.best = start?.best;
    this.validatedAt = start?.validatedAt;
  }

  async run(): Promise<TrainingResult> {
    const { recipe, start, signal, team, observer } = this.options;
    const initial = await takeSnapshot(this.model.net, this.step);
    const ending = (how: Partial<TrainingResult>): TrainingResult => {
      const { step, weights } = this.best ?? initial;
      return { steps: this.step, best: { step, weights }, interrupted: false, ...how };
    };
    if (start) await this.updater.restore(start.optimizer);

    while (this.step < recipe.steps) {
      const update = await this.updater.update(this.step, this.order.next(), signal?.aborted ?? false);
      const { loss, gradientNorm } = update;
      if (!Number.isFinite(loss) || !Number.isFinite(gradientNorm)) {
        // The optimizer skips a non-finite gradient, so the weights of the step before may still be the best.
        if (!Number.isFinite(gradientNorm)) await this.validate();
        const fault = Number.isFinite(loss) ? `gradient's norm is ${gradientNorm}` : `loss is ${loss}`;
        return ending({ stopped: `the ${fault} at step ${this.step + 1}` });
      }
      this.count(update);
      if (this.step === recipe.steps) break;
      const validates = this.step % recipe.validateEvery === 0;
      if (validates) await this.validate();
      // On a CPU nothing above leaves the microtask queue, and signals and output would wait for the whole run.
      await setImmediate();
      // A team must stop at one step, so it heeds a signal only once an update has spread the word.
      const halts = team ? update.halt : signal?.aborted;
      if (halts || validates || observer?.wantsState?.(this.step)) await this.save();
      if (halts) return ending({ interrupted: true });
    }
    if (await this.validate()) await this.save();
    return ending({});
  }

  dispose(): void {
    this.updater.dispose();
    this.average?.dispose();
  }

  private count({ loss, gradientNorm, learningRate }: Update): void {
    const { recipe, observer } = this.options;
    const step = ++this.step;
    this.average?.update(step);
    observer?.onStep?.(step, loss);
    const { tally } = this;
    const sums = { steps: tally.steps + 1, loss: tally.loss + loss, gradientNorm: tally.gradientNorm + gradientNorm };
    const logs = step % (recipe.logEvery ?? Math.ceil(recipe.steps / LOGGED_LINES)) === 0 || step === recipe.steps;
    this.tally = logs ? EMPTY_TALLY : sums;
    const train = { loss: sums.loss / sums.steps, gradientNorm: sums.gradientNorm / sums.steps, learningRate };
    if (logs) observer?.onFigures?.({ step, train });
  }

  /** @returns Whether there was anything to do */
  private async validate(): Promise<boolean> {
    const { model, step } = this;
    const { validation, recipe, observer } = this.options;
    if (!validation || this.validatedAt === step) return false;
    const score = async (): Promise<Metrics> => {
      const metrics = await model.evaluate(validation);
      const toBeat = recipe.keep === 'last' ? Infinity : (this.best?.loss ?? Infinity);
      if (metrics.loss < toBeat) this.best = { ...(await takeSnapshot(model.net, step)), loss: metrics.loss };
      return metrics;
    };
    const val = await (this.average?.lend(score) ?? score());
    this.validatedAt = step;
    observer?.onFigures?.({ step, val });
    return true;
  }

  private async save(): Promise<void> {
    const { observer } = this.options;
    if (!observer?.onState) return;
    const { step, best, validatedAt, tally } = this;
    await observer.onState({
      ...{ step, best, validatedAt, tally },
      position: this.order.position,
      weights: await copyToArrays(this.model.net.stateDict()),
      optimizer: await this.updater.save(),
      average: await this.average?.save(),
    });
  }
}
