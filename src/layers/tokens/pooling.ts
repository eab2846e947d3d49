/** From vertices to tokens. A token has as many scalars as a vertex. */
import * as tf from '@tensorflow/tfjs';
import { embedTranslation } from '../../interface/translation.js';
import type { Channels } from '../../ops/features.js';
import { aggregating, picking } from '../../ops/graphs/indices.js';
import { normalize } from '../../ops/norms.js';
import type { Items } from '../../ops/sets.js';
import { times, type HeadSettings } from '../attention-heads.js';
import { crossAttentionModule } from '../cross-attention.js';
import { equiLinearModule } from '../equi-linear.js';
import { mlpModule } from '../geo-mlp.js';
import type { Scope } from '../scope.js';
import type { Cloud } from './cloud.js';
import { hiddenChannels, rowMlp } from './row-mlp.js';
import { clearRows, moveRows, tileReference, tileRows, untileRows, type Rows } from './rows.js';

export type Pooling = (cloud: Cloud) => Rows;

/** Multivector channels: those of a token, and those of the hidden layers. */
type Widths = Record<'token' | 'hidden', number>;

/** The mean of a message from each vertex of the token, made of that vertex and its offset from the centre. */
export function messagePassingModule(scope: Scope, input: Channels, { token, hidden }: Widths): Pooling {
  const widths = [{ ...input, mv: input.mv + 1 }, hiddenChannels(hidden), { ...input, mv: token }];
  const message = rowMlp(scope.child('mlp'), widths, false);
  return ({ x, vertices, tokens, neighbours: [nearest] }) => {
    const [centres] = moveRows([tokens.positions], picking(tokens.ids.length, nearest));
    const offsets = tf.expandDims(embedTranslation(tf.sub(vertices.positions, centres)), 1);
    return moveRows(message([x, [offsets]], vertices.reference), aggregating(tokens.ids.length, nearest, 'mean'));
  };
}

/** One transformer block, in which the centres attend to all vertices of their mesh. */
export function attentionPoolingModule(scope: Scope, input: Channels, widths: Widths, heads: HeadSettings): Pooling {
  const { algebra } = scope;
  const hidden = { ...input, mv: widths.hidden };
  const linearIn = equiLinearModule(scope.child('input_layer_source'), input, hidden);
  const sides = { queries: hidden, keys: hidden, output: hidden };
  const attention = crossAttentionModule(scope.child('block.attention'), sides, { ...heads, outputInit: 'small' });
  const mlp = mlpModule(scope.child('block.mlp'), [hidden, times(2, hidden), hidden], { activation: 'gelu' });
  const linearOut = equiLinearModule(scope.child('output_layer'), hidden, { ...input, mv: widths.token });

  return ({ x, vertices, tokens, centres, random }) => {
    // Attention heeds the sets only if both sides name them.
    const named = (items: Items): Items =>
      items.ids || !(vertices.items.ids ?? tokens.items.ids)
        ? items
        : { ...items, ids: tf.zeros([items.batch, items.items], 'int32') };
    const context = { items: named(tokens.items), reference: tileReference(tokens.reference), random };
    const atCentres = moveRows(x, picking(vertices.ids.length, centres));
    const [queries, keys] = [atCentres, x].map((rows) => linearIn(tileRows(rows), context));
    const normalized = [queries, keys].map((side) => normalize(algebra, side));
    const attended = attention(normalized, named(vertices.items), context, queries);
    const output = linearOut(mlp(normalize(algebra, attended), context, attended), context);
    return clearRows(untileRows(output, centres.length), tokens.ids);
  };
}
