import * as tf from '@tensorflow/tfjs';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import type { Override, Overrides } from './override.js';
import { stridedMap, viewOf, type StridedMap } from './strided.js';

export function mapElements(
  backend: CpuBackend,
  map: StridedMap,
  inputs: readonly tf.TensorInfo[],
  parameter?: number,
): tf.TensorInfo {
  const shape = inputs.map((input) => input.shape).reduce((a, b) => tf.backend_util.assertAndGetBroadcastShape(a, b));
  const views = inputs.map((input) => viewOf(backend, input, shape));
  const output = backend.output(shape);
  map(backend, shape, viewOf(backend, output), views, parameter);
  return output;
}

function unary(f: (x: k.Vector, alpha: k.Vector) => k.Vector): Override {
  const map = stridedMap(1, f);
  return (backend, { x }, attrs?: { alpha?: number }) => mapElements(backend, map, [x], attrs?.alpha);
}

function binary(f: (a: k.Vector, b: k.Vector) => k.Vector): Override {
  const map = stridedMap(2, f);
  return (backend, { a, b }) => mapElements(backend, map, [a, b]);
}

/** NaN if either is. */
export function maximum(a: k.Vector, b: k.Vector): k.Vector {
  return k.ifEqual(a, a, a.max(b), a);
}

const add = stridedMap(2, (a, b) => a.add(b));

export const ARITHMETIC: Overrides = {
  Add: (backend, { a, b }) => mapElements(backend, add, [a, b]),
  Sub: binary((a, b) => a.sub(b)),
  Multiply: binary((a, b) => a.mul(b)),
  RealDiv: binary((a, b) => a.div(b)),
  Maximum: binary(maximum),
  Minimum: binary((a, b) => k.ifEqual(b, b, k.ifGreater(a, b, b, a), b)),
  SquaredDifference: binary((a, b) => a.sub(b).mul(a.sub(b))),
  Neg: unary((x) => x.mul(-1)),
  Abs: unary(k.abs),
  Square: unary((x) => x.mul(x)),
  Sqrt: unary((x) => x.sqrt()),
  Rsqrt: unary((x) => k.vector(1).div(x.sqrt())),
  Reciprocal: unary((x) => k.vector(1).div(x)),
  Exp: unary(k.exp),
  Sigmoid: unary(k.sigmoid),
  Relu: unary((x) => k.vector(0).max(x)),
  Step: unary((x, alpha) => k.ifEqual(x, x, k.ifGreater(x, 0, 1, alpha), x)),
  AddN: (backend, inputs) => {
    const [first, second, ...rest] = Object.values(inputs);
    if (!second) return undefined;
    const sum = mapElements(backend, add, [first, second]);
    const view = viewOf(backend, sum);
    for (const term of rest) add(backend, sum.shape, view, [view, viewOf(backend, term)]);
    return sum;
  },
};
