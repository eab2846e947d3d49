import type * as tf from '@tensorflow/tfjs';
import type { Option } from 'commander';
import type { z } from 'zod';
import type { OfficialModel } from './official/counterpart.js';
import type { Predictor } from './predictor.js';
import type { Picture } from './picture.js';
import type { Log } from './progress.js';
import type { Random } from './random.js';
import type { Recipe } from './recipe.js';
import type { Tree } from './settings/tree.js';

export const PRESET_NAMES = ['quick', 'published'] as const;
export type PresetName = (typeof PRESET_NAMES)[number];

/** The splits that the trainer learns from and chooses its weights on. Every other split is a test split. */
export const TRAINING_SPLIT = 'train';
export const VALIDATION_SPLIT = 'val';

export type Batch = Record<string, tf.Tensor>;

/** Figures over a whole split. The trainer keeps the weights with the lowest validation `loss`. */
export interface Metrics {
  readonly loss: number;
  readonly [name: string]: number;
}

export interface Dataset<B extends Batch = Batch> {
  readonly size: number;
  /** The chosen samples as new tensors, which the caller disposes. A data set on disk may read them on demand. */
  batch(indices: readonly number[]): B | Promise<B>;
  /** All indices in a random order that is cheap to read, for a data set that is slow to read in any order. */
  shuffle?(random: Random): number[];
  /** Whether the files say that they stand in for real data. */
  readonly synthetic?: boolean;
}

/** A built layer with named weights. */
export interface Network {
  stateDict(): Record<string, tf.Variable>;
  loadStateDict(state: Record<string, tf.Tensor>): void;
  /** Restarts the random numbers of dropout. A wrapper around a layer with dropout must pass this on. */
  seedDropout?(seed: number): void;
  /** Of a wrapper that adds weights of its own, the layer within. */
  readonly layer?: Network;
  dispose(): unknown;
}

export interface Model<B extends Batch = Batch, D extends Dataset<B> = Dataset<B>> {
  readonly net: Network;
  /** Sets the weights that are statistics of the training data, before the first step. */
  calibrate?(training: D): void;
  /** What a training step minimises. It runs inside `tf.tidy`. */
  loss(batch: B): tf.Scalar;
  /**
   * The number of terms that `loss` averages over in this batch, if that is not its number of samples. The losses of
   * the parts of a batch, averaged with these weights, must give the loss of the whole.
   */
  weigh?(batch: B): number | Promise<number>;
  evaluate(data: D): Promise<Metrics>;
  /** A few predictions on a held-out split beside the truth, for the report. */
  illustrate?(data: D): Promise<Picture[]>;
  /** Why the model cannot take `data`, if it cannot. */
  objection?(data: D): string | undefined;
}

export interface Preset<Settings> {
  /** The number of training samples to generate when the user brings no data. */
  readonly samples: number;
  /** For a task on meshes, about how many vertices each generated one has. */
  readonly vertices?: number;
  /** By the name that `--model` takes. The first is the default. */
  readonly models: Readonly<Record<string, { readonly settings: Settings; readonly recipe: Recipe }>>;
}

export interface GenerateOptions {
  readonly seed: number;
  /** The size of the training split. */
  readonly samples: number;
  /** The size of each other split, if not the task's usual one. */
  readonly testSamples?: number;
  /** About how many vertices a mesh has. Only a task whose presets name such a number gets it. */
  readonly vertices?: number;
  /** Whether to write the parts of the reference's layout that training does not read. */
  readonly complete: boolean;
}

export interface LoadContext {
  readonly log: Log;
  /** Checked by the task's `dataOptions`. */
  readonly options: Tree;
}

/** All that the commands and the trainer need to know of an experiment. */
export interface Task<Settings = unknown, B extends Batch = Batch, D extends Dataset<B> = Dataset<B>> {
  readonly name: string;
  readonly testSplits: readonly string[];
  /** The metrics in the final table, with their headings. */
  readonly columns: Readonly<Record<string, string>>;
  /** Writes a figure of that table, if three digits and an exponent do not suit. */
  readonly formatFigure?: (value: number) => string;
  readonly presets: Readonly<Record<PresetName, Preset<Settings>>>;
  /** Checks the model settings in a run's config. */
  readonly settingsSchema: z.ZodType<Settings>;
  /** Choices in reading the data. They are flags of `train` and `evaluate`, and a run keeps them in its config. */
  readonly dataOptions?: { readonly schema: z.ZodType<Tree>; readonly flags: () => Option[] };
  /** What the generated data is called, if "synthetic" says too little. */
  readonly syntheticName?: string;
  /** Writes synthetic data that `load` reads, overwriting nothing, and returns the size of each split. */
  generate(path: string, options: GenerateOptions): Promise<Record<string, number>>;
  /** Reads and checks the `required` splits, and those of the `optional` ones that are there. It makes no tensor. */
  load(
    path: string,
    required: readonly string[],
    optional: readonly string[],
    context?: LoadContext,
  ): Promise<Record<string, D>>;
  createModel(settings: Settings, seed: number): Model<B, D>;
  /** The scores of predictors that learn nothing, by name, to set a model's scores against. */
  scoreBaselines(data: D): Promise<Record<string, Metrics>>;
  /** Serves the `predict` command. */
  readonly predict?: Predictor<Model<B, D>>;
  /** Serves the `import` and `export` commands. */
  readonly official?: readonly OfficialModel[];
}
