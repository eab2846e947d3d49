import * as tf from '@tensorflow/tfjs';
import { isRecording } from '../../kernels/tape.js';
import type { Channels, Features } from '../../ops/features.js';
import { activate } from '../../ops/gates.js';
import { normalize } from '../../ops/norms.js';
import { itemsOf } from '../../ops/sets.js';
import type { Module } from '../context.js';
import { equiLinearModule } from '../equi-linear.js';
import { bilinearModule } from '../geometric-bilinear.js';
import type { Scope } from '../scope.js';
import { joinChannels, tileReference, tileRows, untileRows, type Rows } from './rows.js';

/** Outside training, the hidden layers hold only this many rows at a time. */
const ROWS_AT_ONCE = 4096;

/** A hidden layer of LaB-GATr has four scalars for each multivector. */
export function hiddenChannels(mv: number): Channels {
  return { mv, scalars: 4 * mv };
}

/** @param parts Their channels, side by side, are the input */
export type RowMlp = (parts: readonly Rows[], reference: tf.Tensor) => Rows;

/**
 * LaB-GATr's MLP: a bilinear layer and a gate, and then for each further width a linear map, a layer norm and a gate.
 *
 * @param isPlain Leaves out the last norm and gate
 */
export function rowMlp(scope: Scope, [input, ...given]: readonly Channels[], isPlain: boolean): RowMlp {
  const { who, algebra } = scope;
  const widths = [input, { ...given[0], mv: Math.max(2, given[0].mv - (given[0].mv % 2)) }, ...given.slice(1)];
  const layers = widths.slice(1).map((output, j): Module => {
    const own = scope.child(`linear_layers.${j}`);
    const layer = j === 0 ? bilinearModule(own, input, output, {}) : equiLinearModule(own, widths[j], output);
    if (isPlain && j === widths.length - 2) return layer;
    const bounded = (x: Features): Features => (j === 0 ? x : normalize(algebra, x));
    return (x, context) => activate(algebra, bounded(layer(x, context)), 'gelu');
  });

  const run: RowMlp = (parts, reference) => {
    const [rows] = reference.shape;
    const context = { items: itemsOf(who, [rows, 1]), reference: tileReference(reference) };
    const output = layers.reduce((x, layer) => layer(x, context), tileRows(joinChannels(parts)));
    return untileRows(output, rows);
  };

  return (parts, reference) => {
    const [rows] = reference.shape;
    if (isRecording() || rows <= ROWS_AT_ONCE) return tf.tidy(() => [...run(parts, reference)]);
    return tf.tidy(() => {
      const pieces = Array.from({ length: Math.ceil(rows / ROWS_AT_ONCE) }, (_, piece) => {
        const start = piece * ROWS_AT_ONCE;
        const cut = (x: tf.Tensor): tf.Tensor => tf.slice(x, start, Math.min(ROWS_AT_ONCE, rows - start));
        const cutAll = (part: Rows): Rows => part.map(cut);
        return tf.tidy(() => [...run(parts.map(cutAll), cut(reference))]);
      });
      return pieces[0].map((_, kind) => tf.concat(pieces.map((piece) => piece[kind])));
    });
  };
}
