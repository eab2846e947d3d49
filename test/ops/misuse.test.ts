import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';

useTestBackend();

const { PGA } = ga;
const EUCLIDEAN = new ga.Algebra({ p: 4 });
const ones = (...shape: number[]) => tf.ones(shape);
const side = (items = 3, channels = 2) => ({ multivectors: ones(2, items, channels, 16) });
const geometric = (options: object) => ga.geometricAttention(PGA, side(), side(), side(), options);

it.each([
  [
    /geometricProduct: the first argument must be an Algebra/,
    () => ga.geometricProduct(ones(16) as never, ones(16), ones(16)),
  ],
  [
    /outerProduct: the last axis of y has 3 entries.*16 blades.*embedPoint/s,
    () => ga.outerProduct(PGA, ones(16), ones(3)),
  ],
  [/reverse: x must be a tensor.*tf.tensor/, () => ga.reverse(PGA, [1] as never)],
  [/gradeProject: x must be a tensor/, () => ga.gradeProject(PGA, undefined as never)],
  [/norm: x is int32.*tf.cast/, () => ga.norm(PGA, ones(16).toInt())],
  [/transform: the leading axes \[2\] and \[3\].*equal or 1/, () => ga.transform(PGA, ones(2, 16), ones(3, 16))],
  [/contract: the first argument must be a SparseTable/, () => ga.contract(PGA as never, ones(16), ones(16))],
  [/contract: y has shape \[4\].*length 16/, () => ga.contract(PGA.cayley, ones(16), ones(4))],
  [/Cl\(4,0\) is not projective/, () => ga.equivariantJoin(EUCLIDEAN, ones(16), ones(16), ones(16))],
  [/coefficients has shape \[1,2,5\].*\[outputs,2,9\]/, () => ga.equiLinear(PGA, ones(2, 16), ones(1, 2, 5))],
  [/equiLinear: x has shape \[16\].*expandDims/, () => ga.equiLinear(PGA, ones(16), ones(1, 1, 9))],
  [/channelDim is -1.*other than the last/, () => ga.equiLayerNorm(PGA, ones(2, 16), { channelDim: -1 })],
  [/"epsilon" cannot be NaN/, () => ga.equiLayerNorm(PGA, ones(2, 16), { epsilon: NaN })],
  [/unknown function "tanh". Choose from: relu/, () => ga.gate(ones(16), ones(1), 'tanh' as never)],
  [/gate: gates has shape \[2\].*length 1/, () => ga.gate(ones(2, 16), ones(2), 'relu')],
  [/gradeDropout: the option "p" is required/, () => ga.gradeDropout(PGA, ones(16), {} as never)],
  [/even number of channels/, () => ga.rotaryEncoding(ones(2, 3))],
  [/pass k as \{ multivectors, scalars \}/, () => ga.sdpAttention(PGA, side(), ones(3, 2, 16) as never, side())],
  [/q has 2 multivector and 0 scalar channels, and k has 1/, () => ga.sdpAttention(PGA, side(), side(3, 1), side())],
  [/k has 3 items and v has 4/, () => ga.pgaAttention(PGA, side(), side(), side(4))],
  [/heads, items, channels/, () => ga.geometricAttention(PGA, { multivectors: ones(3, 2, 16) }, side(), side())],
  [/not projective.*sdpAttention/, () => ga.geometricAttention(EUCLIDEAN, side(), side(), side())],
  [/weights has shape \[3\].*\[heads, 1, channels\]/, () => geometric({ weights: ones(3) })],
  [/unknown option "attentionMask".*mask/, () => geometric({ attentionMask: ones(3, 3) })],
  [/"mask" cannot be \[\[1\]\]. Pass a tensor/, () => geometric({ mask: [[1]] })],
])('says %s', (message, misuse) => {
  expect(misuse).toThrow(message);
});
