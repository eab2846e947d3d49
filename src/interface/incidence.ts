/** New points, lines and planes from given ones. All are `[..., 16]` in PGA, and leading axes broadcast. */
import * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import { innerTable, invariantInnerTable, outerTable, regressiveTable } from '../algebra/products.js';
import type { SparseTable } from '../algebra/table.js';
import { product } from '../kernels/formula/value.js';
import { rowFunction } from '../ops/row-function.js';
import { multiply, reversed } from './frame.js';
import { overNonZero } from './weight.js';

const SIZE = PGA.bladeCount;

function fold(who: string, table: SparseTable): (objects: readonly tf.Tensor[]) => tf.Tensor {
  const kernel = rowFunction({ 'the first object': SIZE, 'a further object': SIZE }, (x, y) => product(table, x, y));
  return (objects) => {
    if (objects.length < 2) throw new Error(`${who}: pass two or more objects, each as an argument of its own.`);
    return tf.tidy(() => objects.reduce((x, y) => kernel(who, [x, y])[0]));
  };
}

const meetAll = fold('meet', outerTable(PGA));
const joinAll = fold('join', regressiveTable(PGA));

const projection = rowFunction({ x: SIZE, onto: SIZE }, (x, onto) =>
  overNonZero(
    multiply(product(innerTable(PGA), x, onto), reversed(onto)),
    product(invariantInnerTable(PGA), onto, onto),
  ),
);

/**
 * Where the objects intersect: two planes in a line, and three planes, or a plane and a line, in a point. Parallel
 * objects meet at infinity. It is their outer product. All are `[..., 16]`. It commutes with rigid motions and mirrors.
 */
export function meet(...objects: [tf.Tensor, tf.Tensor, ...tf.Tensor[]]): tf.Tensor {
  return meetAll(objects);
}

/**
 * What the objects span: the line through two points, or the plane through three points or through a line and a point.
 * A direction counts as a point. It is their regressive product. All are `[..., 16]`. It commutes with rigid motions,
 * and a mirror negates the join of two objects.
 */
export function join(...objects: [tf.Tensor, tf.Tensor, ...tf.Tensor[]]): tf.Tensor {
  return joinAll(objects);
}

/**
 * (x · onto) onto⁻¹. A point or a line falls perpendicularly onto a larger object. A plane or a line is moved to pass
 * through a smaller one, and turned no more than that needs. All are `[..., 16]`. It commutes with rigid motions and
 * mirrors.
 */
export function project(x: tf.Tensor, onto: tf.Tensor): tf.Tensor {
  return projection('project', [x, onto])[0];
}
