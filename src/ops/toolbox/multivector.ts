import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { resolveBlades, type BladeSelection } from '../../algebra/selection.js';
import { conjugate, dual, gradeInvolute, reverse, undual } from '../blade-maps.js';
import { broadcastShapes, broadcastTo } from '../broadcast.js';
import { checkAlgebra, checkMultivectors, formatShape } from '../checks.js';
import { norm } from '../norms.js';
import {
  antiproduct,
  commutatorProduct,
  geometricProduct,
  innerProduct,
  invariantInnerProduct,
  leftContraction,
  outerProduct,
  regressiveProduct,
  rightContraction,
  scalarProduct,
  transform,
} from '../products.js';
import { embedBlades, isPure, keepBlades, selectBlades, type PurityOptions } from './blades.js';
import { castMultivector, type CastOptions } from './cast.js';
import { exp } from './exp.js';
import { formatMultivectors } from './format.js';
import { inverse } from './inverse.js';
import { power } from './power.js';
import { log, sqrt } from './roots.js';
import { normalizeVersor, versorInverse } from './versors.js';
import { weightNorm } from './weight-norm.js';

/** A multivector, a tensor `[..., blades]` in the same algebra, or a scalar: a number or a tensor `[..., 1]`. */
export type MultivectorLike = Multivector | tf.Tensor | number;

type Binary = (algebra: Algebra, x: tf.Tensor, y: tf.Tensor) => tf.Tensor;

/** As many as float32 always holds. */
const DIGITS = 6;

/** Like `tf.add`, but safe to differentiate when it broadcasts at any rank. */
function signedSum(who: string, sign: number): Binary {
  return (_, x, y) => {
    const shape = [...broadcastShapes(who, [x.shape.slice(0, -1), y.shape.slice(0, -1)]), ...x.shape.slice(-1)];
    const [left, right] = [x, y].map((term) => tf.reshape(broadcastTo(term, shape), [-1]));
    return tf.reshape(sign > 0 ? tf.add(left, right) : tf.sub(left, right), shape);
  };
}

/**
 * A tensor `[..., blades]` together with its algebra, so that operations chain: `r.mul(x).mul(r.reverse())`. A method
 * does what the function of that name does, and makes one tensor, so long chains belong in `tf.tidy`.
 */
export class Multivector {
  // Hidden from `tf.tidy` and `tf.dispose`, which search every field for tensors.
  readonly #algebra: Algebra;
  readonly tensor: tf.Tensor;

  constructor(algebra: Algebra, tensor: tf.Tensor) {
    checkMultivectors('Multivector', algebra, { tensor });
    this.#algebra = algebra;
    this.tensor = tensor;
  }

  /** From a scalar, or from coefficients by the name of their blade, such as `{ 1: 1, e12: 2 }`. */
  static from(algebra: Algebra, coefficients: number | Readonly<Record<string, number>>): Multivector {
    const who = 'Multivector.from';
    checkAlgebra(who, algebra);
    const named = typeof coefficients === 'number' ? { 1: coefficients } : coefficients;
    if (Object.prototype.toString.call(named) !== '[object Object]' || named instanceof tf.Tensor) {
      throw new Error(
        `${who}: pass a number or an object such as { 1: 1, e12: 2 }. Wrap a tensor with new Multivector().`,
      );
    }
    const values = new Float32Array(algebra.bladeCount);
    for (const [name, value] of Object.entries(named)) {
      if (typeof value !== 'number') {
        throw new Error(`${who}: the coefficient of ${name} must be a number. For tensors, use embedBlades().`);
      }
      for (const { index, sign } of resolveBlades(who, algebra, name)) values[index] += sign * value;
    }
    return new Multivector(algebra, tf.tensor1d(values));
  }

  get algebra(): Algebra {
    return this.#algebra;
  }

  /** The shape without the axis of the blades. */
  get batchShape(): number[] {
    return this.tensor.shape.slice(0, -1);
  }

  add(other: MultivectorLike): Multivector {
    return this.combine('add', signedSum('Multivector.add', 1), other);
  }
  sub(other: MultivectorLike): Multivector {
    return this.combine('sub', signedSum('Multivector.sub', -1), other);
  }
  neg(): Multivector {
    return this.wrap(tf.neg(this.tensor));
  }
  /** The geometric product. */
  mul(other: MultivectorLike): Multivector {
    return this.combine('mul', geometricProduct, other);
  }
  /** This times the inverse of `other`, in that order. */
  div(other: MultivectorLike): Multivector {
    return this.combine('div', (algebra, x, y) => geometricProduct(algebra, x, inverse(algebra, y)), other);
  }

  outerProduct(other: MultivectorLike): Multivector {
    return this.combine('outerProduct', outerProduct, other);
  }
  innerProduct(other: MultivectorLike): Multivector {
    return this.combine('innerProduct', innerProduct, other);
  }
  leftContraction(other: MultivectorLike): Multivector {
    return this.combine('leftContraction', leftContraction, other);
  }
  rightContraction(other: MultivectorLike): Multivector {
    return this.combine('rightContraction', rightContraction, other);
  }
  commutatorProduct(other: MultivectorLike): Multivector {
    return this.combine('commutatorProduct', commutatorProduct, other);
  }
  regressiveProduct(other: MultivectorLike): Multivector {
    return this.combine('regressiveProduct', regressiveProduct, other);
  }
  antiproduct(other: MultivectorLike): Multivector {
    return this.combine('antiproduct', antiproduct, other);
  }
  /** `x` moved by this versor. */
  transform(x: MultivectorLike): Multivector {
    return this.combine('transform', transform, x);
  }

  reverse(): Multivector {
    return this.wrap(reverse(this.algebra, this.tensor));
  }
  gradeInvolute(): Multivector {
    return this.wrap(gradeInvolute(this.algebra, this.tensor));
  }
  conjugate(): Multivector {
    return this.wrap(conjugate(this.algebra, this.tensor));
  }
  dual(): Multivector {
    return this.wrap(dual(this.algebra, this.tensor));
  }
  undual(): Multivector {
    return this.wrap(undual(this.algebra, this.tensor));
  }
  inverse(): Multivector {
    return this.wrap(inverse(this.algebra, this.tensor));
  }
  exp(): Multivector {
    return this.wrap(exp(this.algebra, this.tensor));
  }
  log(): Multivector {
    return this.wrap(log(this.algebra, this.tensor));
  }
  sqrt(): Multivector {
    return this.wrap(sqrt(this.algebra, this.tensor));
  }
  versorInverse(): Multivector {
    return this.wrap(versorInverse(this.algebra, this.tensor));
  }
  normalizeVersor(): Multivector {
    return this.wrap(normalizeVersor(this.algebra, this.tensor));
  }
  power(exponent: number): Multivector {
    return this.wrap(power(this.algebra, this.tensor, exponent));
  }
  keepBlades(blades: BladeSelection): Multivector {
    return this.wrap(keepBlades(this.algebra, this.tensor, blades));
  }
  /** The same in another algebra, by `castMultivector`. */
  cast(algebra: Algebra, options?: CastOptions): Multivector {
    return new Multivector(algebra, castMultivector(this.algebra, algebra, this.tensor, options));
  }

  scalarProduct(other: MultivectorLike): tf.Tensor {
    return tf.tidy(() => scalarProduct(this.algebra, this.tensor, this.read('scalarProduct', other)));
  }
  invariantInnerProduct(other: MultivectorLike): tf.Tensor {
    return tf.tidy(() => invariantInnerProduct(this.algebra, this.tensor, this.read('invariantInnerProduct', other)));
  }
  norm(): tf.Tensor {
    return norm(this.algebra, this.tensor);
  }
  weightNorm(): tf.Tensor {
    return weightNorm(this.algebra, this.tensor);
  }
  selectBlades(blades: BladeSelection): tf.Tensor {
    return selectBlades(this.algebra, this.tensor, blades);
  }
  isPure(blades: BladeSelection, options?: PurityOptions): tf.Tensor {
    return isPure(this.algebra, this.tensor, blades, options);
  }

  /** The entries along the first axis. */
  unstack(): Multivector[] {
    const [length, ...rest] = this.tensor.shape;
    if (rest.length === 0) {
      throw new Error('Multivector.unstack: this is a single multivector. For its coefficients, use selectBlades().');
    }
    if (length === 0) return [];
    const rows = tf.tidy(() => tf.unstack(tf.reshape(this.tensor, [length, -1])).map((row) => tf.reshape(row, rest)));
    return rows.map((row) => this.wrap(row));
  }

  /** The text of `toString`, with a chosen number of significant digits, without blocking and on every back end. */
  async format(digits = DIGITS): Promise<string> {
    if (!Number.isInteger(digits) || digits < 1 || digits > 9) {
      throw new Error(`Multivector.format: got ${digits} digits. Give a whole number from 1 to 9.`);
    }
    return formatMultivectors(this.algebra, await this.tensor.data(), this.batchShape, digits);
  }

  /** Such as `1 + 2 e12`. Like a tensor's, it waits for the values. WebGPU cannot do that, so there use `format`. */
  toString(): string {
    if (this.tensor.isDisposed) return `Multivector of ${this.algebra.toString()}, disposed`;
    if (tf.getBackend() === 'webgpu') {
      return `Multivector of ${this.algebra.toString()}, shape ${formatShape(this.tensor.shape)}: await format() to see it`;
    }
    return formatMultivectors(this.algebra, this.tensor.dataSync(), this.batchShape, DIGITS);
  }

  /** What `console.log` shows in Node. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }

  dispose(): void {
    this.tensor.dispose();
  }

  private wrap(tensor: tf.Tensor): Multivector {
    return new Multivector(this.algebra, tensor);
  }

  private combine(method: string, operation: Binary, other: MultivectorLike): Multivector {
    return this.wrap(tf.tidy(() => operation(this.algebra, this.tensor, this.read(method, other))));
  }

  /** The tensor `[..., blades]` that an operand stands for. */
  private read(method: string, other: MultivectorLike): tf.Tensor {
    const { algebra } = this;
    const who = `Multivector.${method}`;
    if (typeof other === 'number') return Multivector.from(algebra, other).tensor;
    if (other instanceof Multivector) {
      if (other.algebra === algebra || other.algebra.gram.join() === algebra.gram.join()) return other.tensor;
      throw new Error(
        `${who}: this is in ${algebra.toString()}, but the operand has another metric, of ${other.algebra.toString()}. ` +
          'Convert one of them with cast().',
      );
    }
    if (other instanceof tf.Tensor && other.rank === 0) return embedBlades(algebra, tf.reshape(other, [1]), 0);
    if (other instanceof tf.Tensor && other.shape.at(-1) === 1) return embedBlades(algebra, other, 0);
    checkMultivectors(who, algebra, { 'the operand': other });
    return other;
  }
}
