/**
 * Attention for a bounded number of queries at a time. Heads that share their keys are folded into the rows of one
 * matrix product, since `tf.matMul` broadcasts wrongly. The gradient may run on the tape, and is differentiable.
 */
import * as tf from '@tensorflow/tfjs';
import type { AttentionOperands, AttentionSpec } from '../attention.js';
import { formula } from '../formula/formula.js';
import { featureCount } from '../layout.js';
import { rowwise } from '../rowwise.js';
import { isRecording, withoutTape } from '../tape.js';
import { chunks, inSameSet } from './sets.js';
import { zeros } from './tables.js';
import { fromMatrix, splitRows, toMatrix } from './tiles.js';

type Operands = AttentionOperands<tf.Tensor>;
type Chunk = readonly [start: number, length: number];

export function attentionPortable(operands: Operands, spec: AttentionSpec): tf.Tensor[] {
  const { batch, heads, queries } = spec;
  const { q, k, v } = unpack(operands, spec);
  const parts = queryChunks(spec).map((chunk) =>
    tf.tidy(() => byHead(tf.matMul(softmax(take(q, chunk, spec), k, operands, chunk, spec), v), spec)),
  );
  const output = tf.concat(parts, 2);
  const fields = spec.values.filter((field) => field.channels > 0);
  const sizes = fields.map((field) => featureCount([field]));
  const matrices = splitRows(tf.transpose(output, [3, 1, 0, 2]), sizes).map((part, i) =>
    tf.reshape(tf.transpose(tf.reshape(part, [fields[i].components, fields[i].channels, heads, -1]), [0, 2, 1, 3]), [
      -1,
      batch * queries,
    ]),
  );
  const [blocks, , width] = operands.q.shape;
  return [fromMatrix(tf.concat(matrices), width), zeros([blocks, 2 * heads, width])];
}

export function attentionGradientPortable(operands: Operands, cotangent: tf.Tensor, spec: AttentionSpec): tf.Tensor[] {
  return tf.tidy(() => {
    const { q, k, v } = unpack(operands, spec);
    const dy = unpackOutput(cotangent, spec);
    let [dk, dv] = [zeros(k.shape), zeros(v.shape)];
    const dq = queryChunks(spec).map((chunk) => {
      const spent = [dk, dv];
      let part: tf.Tensor;
      [part, dk, dv] = tf.tidy(() => {
        const [queries, cotangents] = [take(q, chunk, spec), take(dy, chunk, spec)];
        const weights = softmax(queries, k, operands, chunk, spec);
        const dLogits = logitGradient(weights, cotangents, v);
        return [
          byHead(tf.matMul(dLogits, k), spec),
          tf.add(dk, tf.matMul(dLogits, queries, true)),
          tf.add(dv, tf.matMul(weights, cotangents, true)),
        ];
      });
      tf.dispose(spent);
      return part;
    });
    const pack = (x: tf.Tensor, heads: number, { shape: [, features = 0, width = 0] }: tf.Tensor): tf.Tensor => {
      const split = tf.reshape(x, [spec.batch, heads, -1, features / heads]);
      return fromMatrix(tf.reshape(tf.transpose(split, [3, 1, 0, 2]), [features, -1]), width);
    };
    return [
      pack(tf.mul(tf.concat(dq, 2), spec.scale), spec.heads, operands.q),
      pack(dk, spec.keyHeads, operands.k),
      pack(dv, spec.keyHeads, operands.v),
    ];
  });
}

export function maskGradientPortable(operands: Operands, cotangent: tf.Tensor, spec: AttentionSpec): tf.Tensor {
  return tf.tidy(() => {
    const { q, k, v } = unpack(operands, spec);
    const dy = unpackOutput(cotangent, spec);
    const shape = operands.mask?.shape ?? [];
    const broadcastAxes = [0, 1, 2, 3].filter((axis) => shape[axis] === 1);
    const parts = queryChunks(spec).map((chunk) =>
      tf.tidy(() => {
        const weights = softmax(take(q, chunk, spec), k, operands, chunk, spec);
        const dLogits = byHead(logitGradient(weights, take(dy, chunk, spec), v), spec);
        return broadcastAxes.length > 0 ? tf.sum(dLogits, broadcastAxes, true) : dLogits;
      }),
    );
    return shape[2] === 1 ? tf.addN(parts) : tf.concat(parts, 2);
  });
}

function queryChunks({ batch, heads, queries, keys }: AttentionSpec): Chunk[] {
  return chunks(queries, batch * heads * keys);
}

/** The scaled queries as `[batch, heads, queries, depth]`, the keys and values as `[batch · keyHeads, keys, depth]`. */
function unpack(operands: Operands, spec: AttentionSpec): Record<'q' | 'k' | 'v', tf.Tensor> {
  const { batch, heads, keyHeads, queries, keys } = spec;
  const split = (x: tf.Tensor, count: number, items: number): tf.Tensor =>
    tf.transpose(tf.reshape(toMatrix(x, batch * items), [-1, count, batch, items]), [2, 1, 3, 0]);
  const [k, v] = [operands.k, operands.v].map((x) =>
    tf.reshape(split(x, keyHeads, keys), [batch * keyHeads, keys, -1]),
  );
  return { q: tf.mul(split(operands.q, heads, queries), spec.scale), k, v };
}

/** A tensor in the layout of the output, as `[batch, heads, queries, depth]`. */
function unpackOutput(tiled: tf.Tensor, { batch, heads, queries, values }: AttentionSpec): tf.Tensor {
  const fields = values.filter((field) => field.channels > 0);
  const sizes = fields.map((field) => heads * featureCount([field]));
  const parts = splitRows(toMatrix(tiled, batch * queries), sizes).map((part, i) => {
    const headsLast = tf.transpose(
      tf.reshape(part, [fields[i].components, heads, fields[i].channels, -1]),
      [0, 2, 1, 3],
    );
    return tf.reshape(headsLast, [-1, heads, batch, queries]);
  });
  return tf.transpose(tf.concat(parts), [2, 1, 3, 0]);
}

/** Some queries of `[batch, heads, queries, depth]`, as one matrix for each key head. */
function take(x: tf.Tensor, [start, length]: Chunk, { batch, keyHeads }: AttentionSpec): tf.Tensor {
  return tf.reshape(tf.slice(x, [0, 0, start, 0], [-1, -1, length, -1]), [batch * keyHeads, -1, x.shape[3] ?? 0]);
}

function byHead(x: tf.Tensor, { batch, heads }: AttentionSpec): tf.Tensor {
  return tf.reshape(x, [batch, heads, -1, x.shape[2] ?? 0]);
}

function softmax(q: tf.Tensor, k: tf.Tensor, operands: Operands, chunk: Chunk, spec: AttentionSpec): tf.Tensor {
  const { queryIds, keyIds, mask } = operands;
  const [start, length] = chunk;
  const products = tf.matMul(q, k, false, true);
  let logits = byHead(products, spec);
  if (mask)
    logits = tf.add(logits, mask.shape[2] === 1 ? mask : tf.slice(mask, [0, 0, start, 0], [-1, -1, length, -1]));
  if (queryIds && keyIds) {
    const bias = withoutTape(() => toAdditiveMask(inSameSet(tf.slice(queryIds, [0, start], [-1, length]), keyIds)));
    logits = tf.add(logits, tf.expandDims(bias, 1));
  }
  const shift = withoutTape(() => tf.maximum(tf.max(logits, 3, true), -3e38));
  const weights = exp(tf.sub(logits, shift));
  const total = tf.sum(weights, 3, true);
  const oneIfEmpty = withoutTape(() => tf.cast(tf.equal(total, 0), 'float32'));
  return tf.reshape(tf.div(weights, tf.add(total, oneIfEmpty)), products.shape);
}

function logitGradient(weights: tf.Tensor, cotangents: tf.Tensor, v: tf.Tensor): tf.Tensor {
  const dWeights = tf.matMul(cotangents, v, false, true);
  return tf.mul(weights, tf.sub(dWeights, tf.sum(tf.mul(weights, dWeights), 2, true)));
}

/** 0 where `allowed` is true, and −∞ elsewhere. */
export function toAdditiveMask(allowed: tf.Tensor): tf.Tensor {
  return tf.where(allowed, zeros(allowed.shape), tf.fill(allowed.shape, -Infinity));
}

const exponential = formula([{ fields: [{ size: 1 }] }], ([x]) => [[x.exp()]]);

/** `tf.exp` loses its second derivative, because TensorFlow.js saves its output off the tape. */
function exp(x: tf.Tensor): tf.Tensor {
  return isRecording()
    ? rowwise.run([x], { formula: exponential, channels: [], rows: x.size, shapes: [x.shape] })[0]
    : tf.exp(x);
}
