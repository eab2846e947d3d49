/** A function of each element of some strided arrays. It serves arithmetic with broadcasting, and every kind of copy. */
import type * as tf from '@tensorflow/tfjs';
import type { Shape } from '../../operation.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { unitsPerTask } from '../runner.js';

/** An array in the heap. A stride of 0 repeats. */
export interface View {
  readonly address: number;
  readonly strides: readonly number[];
}

export function stridesOf(shape: Shape): number[] {
  const strides = new Array<number>(shape.length);
  for (let axis = shape.length - 1, stride = 1; axis >= 0; stride *= shape[axis--]) strides[axis] = stride;
  return strides;
}

/** A tensor, broadcast to `shape`. */
export function viewOf(backend: CpuBackend, tensor: tf.TensorInfo, shape: Shape = tensor.shape): View {
  const [own, skipped] = [stridesOf(tensor.shape), shape.length - tensor.shape.length];
  const strides = shape.map((_, axis) =>
    axis < skipped || tensor.shape[axis - skipped] === 1 ? 0 : own[axis - skipped],
  );
  return { address: backend.address(tensor), strides };
}

/** A unit of work has about this many values: a piece of a long last axis, or a band of short ones. */
const PIECE = 4096;

export type StridedMap = (
  backend: CpuBackend,
  shape: Shape,
  output: View,
  inputs: readonly View[],
  parameter?: number,
) => void;

/** @param f Its last argument is the `parameter`. */
export function stridedMap(arity: number, f: (...args: k.Vector[]) => k.Vector): StridedMap {
  const fields = {
    addresses: 'table',
    axes: 'table',
    rank: 'int',
    pieces: 'int',
    band: 'int',
    bands: 'int',
    units: 'int',
    perTask: 'int',
    parameter: 'float',
  } as const;
  // An axis is its length, then each array's stride. The innermost axis comes first.
  const axisSize = arity + 2;
  const kernel = new k.Kernel(fields, (a, task) => {
    const [length, ...steps] = k.unrolled(axisSize, (i) => a.axes.int(i));
    const [height, ...descents] = k.unrolled(axisSize, (i) => a.axes.int(axisSize + i));
    const isDense = steps.slice(1).reduce((all, step) => all.mul(step.less(2)), steps[0].equal(1));
    k.shareOf(task, a.perTask, a.units, (unit) => {
      const [first, top] = [unit.rem(a.pieces).mul(PIECE), unit.div(a.pieces).rem(a.bands).mul(a.band)];
      const rest = unit.div(a.pieces.mul(a.bands)).variable();
      const places = steps.map((step, i) =>
        a.addresses
          .pointer(i)
          .at(first.mul(step).add(top.mul(descents[i])))
          .variable(),
      );
      k.range(2, a.rank, 1, (n) => {
        const axis = a.axes.at(n.mul(axisSize));
        const index = rest.rem(axis.int(0));
        rest.set(rest.div(axis.int(0)));
        places.forEach((place, i) => place.set(place.at(index.mul(axis.int(i + 1)))));
      });
      const [out, ...inputs] = places;
      const count = length.sub(first).min(PIECE);
      const whole = count.sub(count.rem(k.lanes())).mul(isDense);
      k.repeat(height.sub(top).min(a.band), () => {
        k.range(0, whole, k.lanes(), (i) => {
          const values = inputs.map((input, n) => {
            const value = input.broadcast().variable();
            k.when(steps[n + 1], () => value.set(input.load(i)));
            return value;
          });
          out.store(i, f(...values, a.parameter));
        });
        k.range(whole, count, 1, (i) =>
          out.storeFirst(
            i.mul(steps[0]),
            f(...inputs.map((input, n) => input.broadcast(i.mul(steps[n + 1]))), a.parameter),
          ),
        );
        places.forEach((place, i) => place.set(place.at(descents[i])));
      });
    });
  });

  return (backend, shape, output, inputs, parameter = 0) => {
    if (shape.includes(0)) return;
    const views = [output, ...inputs];
    const axes = mergeAxes(shape, views);
    const [length, pieces] = [axes[0][0], Math.ceil(axes[0][0] / PIECE)];
    const band = Math.min(axes[1][0], Math.ceil(PIECE / length));
    const bands = Math.ceil(axes[1][0] / band);
    const units = axes.slice(2).reduce((count, axis) => count * axis[0], pieces * bands);
    const perTask = unitsPerTask(4 * band * Math.min(length, PIECE) + 64);
    const args = {
      addresses: views.map(({ address }) => address),
      axes: axes.flat(),
      rank: axes.length,
      ...{ pieces, band, bands },
      units,
      perTask,
      parameter,
    };
    backend.runner.launch(kernel, args, Math.ceil(units / perTask));
  };
}

/** Drops axes of length 1, and joins neighbours that every array walks as one. At least two remain. */
function mergeAxes(shape: Shape, views: readonly View[]): number[][] {
  const axes: number[][] = [];
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    if (shape[axis] === 1) continue;
    const [inner, strides] = [axes.at(-1), views.map((view) => view.strides[axis])];
    if (inner && strides.every((stride, i) => stride === inner[0] * inner[i + 1])) inner[0] *= shape[axis];
    else axes.push([shape[axis], ...strides]);
  }
  while (axes.length < 2) axes.push([1, ...views.map(() => 0)]);
  return axes;
}

export const copy = stridedMap(1, (x) => x);
