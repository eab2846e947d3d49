/** Kernels that only move values. */
import * as tf from '@tensorflow/tfjs';
import type { Shape } from '../../operation.js';
import { areCounts, type CpuBackend } from '../backend.js';
import { floats } from '../heap.js';
import { fill } from '../tuned/memory.js';
import type { Overrides } from './override.js';
import { copy, stridesOf, viewOf, type View } from './strided.js';

const sizeOf = (shape: Shape): number => tf.util.sizeFromShape(shape as number[]);

function shifted({ address, strides }: View, corner: readonly number[]): View {
  return { address: corner.reduce((sum, index, axis) => sum + 4 * index * strides[axis], address), strides };
}

/** Copies a view of `walked` elements into a new tensor. */
function materialize(backend: CpuBackend, source: View, walked: Shape, shape = walked): tf.TensorInfo {
  const output = backend.output(shape);
  copy(backend, walked, { address: backend.address(output), strides: stridesOf(walked) }, [source]);
  return output;
}

export function permuted({ address, strides }: View, order: readonly number[]): View {
  return { address, strides: order.map((axis) => strides[axis]) };
}

function along(rank: number, axis: number, index: number): number[] {
  return Array.from({ length: rank }, (_, i) => (i === axis ? index : 0));
}

export const MOVEMENT: Overrides = {
  Transpose: (backend, { x }, { perm }: tf.TransposeAttrs) => {
    if (!areCounts(perm) || new Set(perm).size !== x.shape.length) return undefined;
    return materialize(
      backend,
      permuted(viewOf(backend, x), perm),
      perm.map((axis) => x.shape[axis]),
    );
  },
  Slice: (backend, { x }, attrs: tf.SliceAttrs) => {
    const [begin, size] = tf.slice_util.parseSliceParams(x, attrs.begin, attrs.size);
    tf.slice_util.assertParamsValid(x, begin, size);
    return areCounts(begin, size) ? materialize(backend, shifted(viewOf(backend, x), begin), size) : undefined;
  },
  SplitV: (backend, { x }, attrs: tf.SplitVAttrs) => {
    const [axis] = tf.util.parseAxisParam(attrs.axis, x.shape);
    const sizes = tf.backend_util.prepareSplitSize(x, attrs.numOrSizeSplits, axis);
    if (!areCounts(sizes) || sizes.reduce((sum, size) => sum + size, 0) !== x.shape[axis]) return undefined;
    let next = 0;
    return sizes.map((size) =>
      materialize(
        backend,
        shifted(viewOf(backend, x), along(x.shape.length, axis, (next += size) - size)),
        x.shape.with(axis, size),
      ),
    );
  },
  Tile: (backend, { x }, { reps }: tf.TileAttrs) => {
    if (!areCounts(reps)) return undefined;
    const { address, strides } = viewOf(backend, x);
    const source = { address, strides: strides.flatMap((stride) => [0, stride]) };
    return materialize(
      backend,
      source,
      x.shape.flatMap((length, axis) => [reps[axis], length]),
      x.shape.map((length, axis) => length * reps[axis]),
    );
  },
  Concat: (backend, inputs, attrs: tf.ConcatAttrs) => {
    const parts = Object.values(inputs);
    const shapes = parts.map(({ shape }) => shape);
    const [axis] = tf.util.parseAxisParam(attrs.axis, shapes[0]);
    tf.backend_util.assertParamsConsistent(shapes, axis);
    const output = backend.output(tf.backend_util.computeOutShape(shapes, axis));
    let next = 0;
    for (const part of parts) {
      copy(backend, part.shape, shifted(viewOf(backend, output), along(part.shape.length, axis, next)), [
        viewOf(backend, part),
      ]);
      next += part.shape[axis];
    }
    return output;
  },
  PadV2: (backend, { x }, { paddings, constantValue }: tf.PadV2Attrs) => {
    const arePairs = paddings.length === x.shape.length && paddings.every((pair) => pair.length === 2);
    if (!arePairs || !areCounts(...paddings)) return undefined;
    const output = backend.output(x.shape.map((length, axis) => paddings[axis][0] + length + paddings[axis][1]));
    fill(backend.runner, backend.block(output), constantValue);
    copy(
      backend,
      x.shape,
      shifted(
        viewOf(backend, output),
        paddings.map(([before]) => before),
      ),
      [viewOf(backend, x)],
    );
    return output;
  },
  GatherV2: (backend, { x, indices }, attrs: tf.GatherV2Attrs) => {
    const [axis] = tf.util.parseAxisParam(attrs.axis, x.shape);
    const [picks, length, inner] = [
      backend.peek(indices) as Int32Array,
      x.shape[axis],
      sizeOf(x.shape.slice(axis + 1)),
    ];
    if (attrs.batchDims || indices.dtype !== 'int32' || picks.some((pick) => pick < 0 || pick >= length))
      return undefined;
    const output = backend.output([...x.shape.slice(0, axis), ...indices.shape, ...x.shape.slice(axis + 1)]);
    const [from, to] = [backend.peek(x) as Float32Array, floats(backend.block(output))];
    for (let start = 0, next = 0; start < from.length; start += length * inner) {
      for (const pick of picks) for (let i = start + pick * inner, end = i + inner; i < end; i++) to[next++] = from[i];
    }
    return output;
  },
  UnsortedSegmentSum: (backend, { x, segmentIds }, { numSegments }: tf.UnsortedSegmentSumAttrs) => {
    if (segmentIds.shape.length !== 1 || segmentIds.shape[0] !== x.shape[0] || !areCounts([numSegments]))
      return undefined;
    const output = backend.output([numSegments, ...x.shape.slice(1)]);
    const [from, to, inner] = [
      backend.peek(x) as Float32Array,
      floats(backend.block(output)).fill(0),
      sizeOf(x.shape.slice(1)),
    ];
    (backend.peek(segmentIds) as Int32Array).forEach((segment, row) => {
      if (segment >= 0 && segment < numSegments)
        for (let i = 0; i < inner; i++) to[segment * inner + i] += from[row * inner + i];
    });
    return output;
  },
};
