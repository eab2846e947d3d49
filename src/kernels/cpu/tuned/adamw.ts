/** The clipped AdamW update in two passes over all weights: one for the norm, and one that updates in place. */
import type * as tf from '@tensorflow/tfjs';
import { CLIP_EPSILON, type AdamWSpec } from '../../adamw.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { floats, initialise } from '../heap.js';

/** The values of one task. It may hold pieces of several weights. */
const TASK_SIZE = 2 ** 14;

/** A piece is its length, then the addresses of its gradient, its value and its two moments. */
const PIECE = 5;
const FIELDS = { pieces: 'table', firstPieces: 'table' } as const;

function forEachPiece(
  a: k.Values<typeof FIELDS>,
  task: k.Int,
  body: (cursor: k.Cursor, tensors: k.Pointer[]) => void,
): void {
  k.range(a.firstPieces.int(task), a.firstPieces.int(task.add(1)), 1, (index) => {
    const piece = a.pieces.at(index.mul(PIECE));
    const tensors = k.unrolled(PIECE - 1, (i) => piece.pointer(i + 1));
    k.forEachValue(piece.int(0), (cursor) => body(cursor, tensors));
  });
}

const squares = new k.Kernel({ ...FIELDS, sums: 'pointer' }, (a, task) => {
  const [whole, rest] = [k.vector(0).variable(), k.vector(0).variable()];
  forEachPiece(a, task, (cursor, [gradient]) => {
    const [g, sum] = [cursor.load(gradient), cursor.isVector ? whole : rest];
    sum.set(g.fma(g, sum));
  });
  a.sums.storeFirst(task, k.acrossLanes(whole).add(rest));
});

const update = new k.Kernel(
  {
    ...FIELDS,
    clip: 'float',
    penalty: 'float',
    beta1: 'float',
    beta2: 'float',
    rate1: 'float',
    rate2: 'float',
    correction: 'float',
    epsilon: 'float',
    keep: 'float',
    step: 'float',
  },
  (a, task) =>
    forEachPiece(a, task, (cursor, [gradient, value, first, second]) => {
      const w = cursor.load(value);
      const g = w.fma(a.penalty, cursor.load(gradient).mul(a.clip));
      const [m0, v0] = [cursor.load(first), cursor.load(second)];
      const [m, v] = [m0.fma(a.beta1, g.mul(a.rate1)), v0.fma(a.beta2, g.mul(g).mul(a.rate2))];
      const direction = m.div(v.sqrt().fma(a.correction, a.epsilon));
      cursor.store(value, direction.fnma(a.step, w.mul(a.keep)));
      cursor.store(first, m);
      cursor.store(second, v);
    }),
);

export function adamWOnCpu(backend: CpuBackend, [count, ...tensors]: tf.Tensor[], spec: AdamWSpec): tf.TensorInfo[] {
  const { runner } = backend;
  const results: tf.TensorInfo[] = [];
  const [pieces, firstPieces]: number[][] = [[], [0]];
  /** The address of the same values, where they may be overwritten: in the tensor itself, unless it shares them. */
  const own = (tensor: tf.Tensor): number => {
    const alone = backend.exclusiveBlock(tensor);
    const result = alone ? tensor : backend.output(tensor.shape);
    results.push(result);
    return (alone ?? initialise(backend.block(result), floats(backend.block(tensor)))).address;
  };
  let room = TASK_SIZE;
  for (let i = 0; i < tensors.length; i += 4) {
    const gradient = backend.address(tensors[i]) + 4 * (spec.offsets?.[i / 4] ?? 0);
    const [value, first, second] = [own(tensors[i + 1]), own(tensors[i + 2]), own(tensors[i + 3])];
    const { size } = tensors[i + 1];
    for (let start = 0; start < size; start += TASK_SIZE) {
      const [length, bytes] = [Math.min(TASK_SIZE, size - start), 4 * start];
      pieces.push(length, gradient + bytes, value + bytes, first + bytes, second + bytes);
      if ((room -= length) > 0) continue;
      firstPieces.push(pieces.length / PIECE);
      room = TASK_SIZE;
    }
  }
  const tasks = firstPieces.push(pieces.length / PIECE) - 1;
  const sums = runner.temporary(tasks);
  runner.launch(squares, { pieces, firstPieces, sums: sums.address }, tasks);
  const norm = Math.sqrt(Math.fround(floats(sums).reduce((total, sum) => total + sum)));

  let updates = (backend.peek(count) as Float32Array)[0];
  if (Number.isFinite(norm)) {
    const { learningRate, beta1, beta2, epsilon, weightDecay, penalty, clipNorm } = spec;
    updates++;
    const factors = {
      clip: Math.min(1, clipNorm / (norm + CLIP_EPSILON)),
      rate1: 1 - beta1,
      rate2: 1 - beta2,
      correction: 1 / Math.sqrt(1 - beta2 ** updates),
      keep: 1 - learningRate * weightDecay,
      step: learningRate / (1 - beta1 ** updates),
    };
    runner.launch(update, { pieces, firstPieces, beta1, beta2, epsilon, penalty, ...factors }, tasks);
  }
  const scalar = (value: number): tf.TensorInfo => ({
    dataId: backend.write(Float32Array.of(value), [], 'float32'),
    shape: [],
    dtype: 'float32',
  });
  return [scalar(norm), scalar(updates), ...results];
}
