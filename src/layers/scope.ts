import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { symmetryOf, type Symmetry, type SymmetryOptions } from '../algebra/symmetry.js';
import { sizeOf } from '../ops/broadcast.js';
import type { Random } from '../ops/random.js';

export type AddWeight = (
  key: string,
  shape: number[],
  values: () => Float32Array,
  trainable: boolean,
) => tf.LayerVariable;

/**
 * Where a part of a layer makes its weights. They all belong to the outermost layer, since TensorFlow.js does not
 * track the weights of nested ones. Their keys are those of the PyTorch reference, such as `blocks.0.mlp.layers.2.weight`.
 */
export class Scope {
  /** The weights made in this scope and below it. */
  readonly weights: tf.LayerVariable[] = [];

  constructor(
    /** The outermost layer, for error messages. */
    readonly who: string,
    readonly algebra: Algebra,
    private readonly symmetryOptions: SymmetryOptions,
    private readonly random: Random,
    private readonly addWeight: AddWeight,
  ) {}

  /** What the weights must commute with. */
  get symmetry(): Symmetry {
    return symmetryOf(this.who, this.algebra, this.symmetryOptions);
  }

  child(name: string): Scope {
    return new Scope(this.who, this.algebra, this.symmetryOptions, this.random, (key, ...rest) =>
      this.add(`${name}.${key}`, ...rest),
    );
  }

  inAlgebra(algebra: Algebra): Scope {
    return new Scope(this.who, algebra, this.symmetryOptions, this.random, (...weight) => this.add(...weight));
  }

  /**
   * A trainable weight, drawn uniformly from `shift ± bound`.
   *
   * @param bounds One number, or a list that repeats along the entries. Likewise `shift`.
   */
  uniform(
    key: string,
    shape: number[],
    bounds: number | readonly number[],
    shift: number | readonly number[] = 0,
  ): tf.LayerVariable {
    const [cycle, centres] = [[bounds].flat(), [shift].flat()];
    const draw = (): Float32Array => {
      const values = new Float32Array(sizeOf(shape));
      for (let i = 0; i < values.length; i++)
        values[i] = centres[i % centres.length] + cycle[i % cycle.length] * (2 * this.random.uniform() - 1);
      return values;
    };
    return this.add(key, shape, draw, true);
  }

  /** A trainable weight, drawn from a normal distribution around 0. */
  normal(key: string, shape: number[], deviation: number): tf.LayerVariable {
    const length = sizeOf(shape);
    return this.add(key, shape, () => Float32Array.from({ length }, () => deviation * this.random.normal()), true);
  }

  /** A trainable weight whose last axis has length 1. The entries that `free` marks are drawn, and the others are 0. */
  unitVectors(key: string, shape: number[], free: readonly boolean[]): tf.LayerVariable {
    const draw = (): Float32Array => {
      const values = new Float32Array(sizeOf(shape));
      for (let at = 0; at < values.length; at += free.length) {
        const vector = free.map((isFree) => (isFree ? 2 * this.random.uniform() - 1 : 0));
        const length = Math.hypot(...vector);
        vector.forEach((entry, i) => (values[at + i] = entry / length));
      }
      return values;
    };
    return this.add(key, shape, draw, true);
  }

  /** Values that are stored with the weights, but not trained. */
  constant(key: string, values: Float32Array, shape = [values.length]): tf.LayerVariable {
    return this.add(key, shape, () => values, false);
  }

  private add(...weight: Parameters<AddWeight>): tf.LayerVariable {
    const variable = this.addWeight(...weight);
    this.weights.push(variable);
    return variable;
  }
}
