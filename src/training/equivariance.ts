import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { Algebra, PGA } from '../algebra/algebra.js';
import { symmetryOf, type SymmetryOptions } from '../algebra/symmetry.js';
import { symmetrySettings } from '../ops/linear.js';
import { parseOptions, positiveInteger } from '../ops/options.js';
import { drawMotions, MOTIONS, motionsOf, type Matrix, type Motion } from './motions.js';
import { move, resolveKinds, TENSOR_KINDS, type TensorKind } from './tensor-kinds.js';

export type { Motion, TensorKind };

/** Options of {@link checkEquivariance}. */
export interface EquivarianceOptions extends SymmetryOptions {
  /** The default is PGA. */
  readonly algebra?: Algebra;
  /** Whether the group has mirrors. Here the default is true in every algebra. */
  readonly mirrors?: boolean;
  /** One for each input. By default the first is a multivector and the others are invariant. */
  readonly inputKinds?: readonly TensorKind[];
  /** One for each output, with the same default. */
  readonly outputKinds?: readonly TensorKind[];
  /** The kinds of motion to try. By default, all that the group has. */
  readonly motions?: readonly Motion[];
  /** How many random motions of each kind to try. The default is 3. */
  readonly trials?: number;
  /** The largest translation along each axis. The default is 1. */
  readonly distance?: number;
  /** The largest error that counts as rounding. The default is 0.001. */
  readonly tolerance?: number;
  /** The default is 0. */
  readonly seed?: number;
}

/** What {@link checkEquivariance} finds. */
export interface EquivarianceReport {
  /** Whether every error is within the tolerance. */
  readonly equivariant: boolean;
  /** The kinds of motion whose error is not. */
  readonly broken: Motion[];
  /**
   * For each kind tried, the worst difference between moving the inputs and moving the outputs, relative to the largest
   * entry of the output in which it occurs.
   */
  readonly errors: Partial<Record<Motion, number>>;
  /** The same in words, one line for each kind. */
  readonly summary: string;
}

/** It gives one tensor or a list of them. The type is that of `apply`, so that a layer's result needs no cast. */
type Model = (...inputs: tf.Tensor[]) => ReturnType<tf.layers.Layer['apply']>;

/** An output, copied off its back end. */
type Reading = Pick<tf.Tensor, 'shape' | 'dtype'> & { readonly values: Float32Array };

const WHO = 'checkEquivariance';

const optionsSchema = z.strictObject({
  ...symmetrySettings.shape,
  algebra: z.instanceof(Algebra).default(PGA),
  inputKinds: z.array(z.enum(TENSOR_KINDS)).optional(),
  outputKinds: z.array(z.enum(TENSOR_KINDS)).optional(),
  motions: z.array(z.enum(MOTIONS)).min(1).optional(),
  trials: positiveInteger.default(3),
  distance: z.number().positive().default(1),
  tolerance: z.number().nonnegative().default(0.001),
  seed: z.int().default(0),
});

/**
 * Measures how far a function is from commuting with each kind of motion. `fn` runs inside `tf.tidy`, and must give the
 * same outputs for the same inputs, so turn dropout off.
 *
 * @example
 * const report = await checkEquivariance((x, s) => net.apply([x, s]), [multivectors, scalars]);
 * console.log(report.summary);
 */
export async function checkEquivariance(
  fn: Model,
  inputs: tf.Tensor | readonly tf.Tensor[],
  options?: EquivarianceOptions,
): Promise<EquivarianceReport> {
  const { algebra, trials, distance, tolerance, seed, ...chosen } = parseOptions(WHO, optionsSchema, options);
  if (typeof fn !== 'function') throw new Error(`${WHO}: fn must be a function, such as (x) => layer.apply(x).`);
  const [{ group }, { mirrors = true }] = [symmetryOf(WHO, algebra, chosen), chosen];
  const geometry = {
    algebra,
    space: group === 'euclidean' ? new Algebra({ p: algebra.dimension - 2, r: 1 }) : algebra,
  };
  const tensors = tensorList(inputs, 'the inputs must be');
  const inputKinds = resolveKinds(geometry, 'input', tensors, chosen.inputKinds);
  if (inputKinds.every((kind) => kind === 'invariant')) {
    throw new Error(`${WHO}: every input is invariant, so nothing would move. Change inputKinds.`);
  }
  const motions = resolveMotions(geometry.space, chosen.motions).filter(
    (motion) => motion !== 'mirror' || mirrors || chosen.motions,
  );

  const outputs = await evaluate(fn, () => tensors);
  const outputKinds = resolveKinds(geometry, 'output', outputs, chosen.outputKinds);
  checkRepeatable(outputs, await evaluate(fn, () => tensors), tolerance);

  const originals = await Promise.all(tensors.map(read));
  const errorsUnder = async (map: Matrix): Promise<number[]> => {
    const moved = await evaluate(fn, () =>
      originals.map(({ values, shape }, i) =>
        inputKinds[i] === 'invariant' ? tensors[i] : tf.tensor(move(geometry, map, inputKinds[i], values), shape),
      ),
    );
    return outputs.map(({ values }, i) => relativeError(moved.at(i), move(geometry, map, outputKinds[i], values)));
  };

  const findings: Finding[] = [];
  for (const motion of motions) {
    const draws = await uniformNumbers(trials * algebra.dimension ** 2, seed);
    const draw = (): number => draws.pop() ?? 0;
    let worst: Finding = { motion, error: 0, output: 0 };
    for (const map of Array.from({ length: trials }, () =>
      drawMotions(geometry.space, motion, distance, draw),
    ).flat()) {
      for (const [output, error] of (await errorsUnder(map)).entries()) {
        if (error > worst.error) worst = { motion, error, output };
      }
    }
    findings.push(worst);
  }
  return report(findings, tolerance);
}

interface Finding {
  readonly motion: Motion;
  readonly error: number;
  readonly output: number;
}

function report(findings: readonly Finding[], tolerance: number): EquivarianceReport {
  const broken = findings.filter(({ error }) => error > tolerance).map(({ motion }) => motion);
  const lines = findings.map(({ motion, error, output }) => {
    const verdict = broken.includes(motion) ? `broken in output ${output}` : 'kept';
    return `${motion}: ${verdict}, relative error ${error.toExponential(1)}`;
  });
  return {
    equivariant: broken.length === 0,
    broken,
    errors: Object.fromEntries(findings.map(({ motion, error }) => [motion, error])),
    summary: lines.join('\n'),
  };
}

function resolveMotions(algebra: Algebra, chosen?: readonly Motion[]): Motion[] {
  const available = motionsOf(algebra);
  if (available.length === 0) {
    throw new Error(`${WHO}: ${algebra.toString()} has no motions. Use an algebra with a generator that is not null.`);
  }
  const absent = chosen?.find((motion) => !available.includes(motion));
  if (absent) throw new Error(`${WHO}: ${algebra.toString()} has no ${absent}. Choose from: ${available.join(', ')}.`);
  return available.filter((motion) => chosen?.includes(motion) ?? true);
}

function checkRepeatable(first: readonly Reading[], second: readonly Reading[], tolerance: number): void {
  first.forEach(({ values }, i) => {
    if (!values.every(Number.isFinite)) {
      throw new Error(`${WHO}: output ${i} is not finite even before any motion. Check the inputs and the weights.`);
    }
    if (relativeError(second.at(i), values) > tolerance) {
      throw new Error(
        `${WHO}: output ${i} differs between two calls with the same inputs. Turn dropout and noise off.`,
      );
    }
  });
}

/** Infinite if `actual` is missing, misshapen or not finite. */
function relativeError(actual: Reading | undefined, expected: Float32Array): number {
  if (actual?.values.length !== expected.length || !actual.values.every(Number.isFinite)) return Infinity;
  let [difference, scale] = [0, 0];
  actual.values.forEach((value, i) => {
    difference = Math.max(difference, Math.abs(value - expected[i]));
    scale = Math.max(scale, Math.abs(value), Math.abs(expected[i]));
  });
  return difference === 0 ? 0 : difference / scale;
}

async function evaluate(fn: Model, makeInputs: () => tf.Tensor[]): Promise<Reading[]> {
  // `fn` may return a tensor that the caller still needs, so only clones are disposed.
  const outputs = tf.tidy(() => tensorList(fn(...makeInputs()), 'fn must return').map((output) => tf.clone(output)));
  try {
    return await Promise.all(outputs.map(read));
  } finally {
    tf.dispose(outputs);
  }
}

async function read(tensor: tf.Tensor): Promise<Reading> {
  return { shape: tensor.shape, dtype: tensor.dtype, values: Float32Array.from(await tensor.data()) };
}

async function uniformNumbers(count: number, seed: number): Promise<number[]> {
  const numbers = tf.randomUniform([count], -1, 1, 'float32', seed);
  return Array.from(await numbers.data().finally(() => numbers.dispose()));
}

function tensorList(value: unknown, demand: string): tf.Tensor[] {
  const list: unknown[] = [value].flat();
  if (list.length > 0 && list.every((entry): entry is tf.Tensor => entry instanceof tf.Tensor)) return list;
  throw new Error(`${WHO}: ${demand} a tensor or an array of tensors, not an object, a promise or plain numbers.`);
}
