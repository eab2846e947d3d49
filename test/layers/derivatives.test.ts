import * as tf from '@tensorflow/tfjs';
import { it } from 'vitest';
import { useTestBackend } from '../support/backend.js';
import { expectSlope, expectWeightSlope, inputGradients, probe } from '../support/derivatives.js';
import { sampler } from '../support/random.js';
import { GATR, named, run, SPECIMENS, variablesOf, type Layer } from '../support/specimens.js';

useTestBackend();

/** Trains on forces: the loss reads the gradient of an energy, and is itself differentiated. */
function expectSecondDerivatives(layer: Layer, [x, ...others]: tf.Tensor[], apply = (x: tf.Tensor[]) => run(layer, x)) {
  const random = sampler(5);
  const squares = (inputs: tf.Tensor[]) => apply(inputs).map((y) => tf.square(y));
  const loss = (x: tf.Tensor) => probe(inputGradients(squares, [x, ...others]));
  expectSlope(loss, x, random);
  if (layer.trainableWeights.length > 0) expectWeightSlope(() => loss(x), variablesOf(layer), random);
}

it.each(named(SPECIMENS))('%s has second derivatives that match finite differences', (_, specimen) => {
  expectSecondDerivatives(specimen.create(), specimen.inputs(sampler(4), 1, 3));
});

it.each([false, true])('so has GATr with sets, padding and a mask, where checkpoint is %s', (checkpoint) => {
  const layer = GATR.create({ checkpoint, inputs: ['multivectors', 'scalars', 'setIds', 'mask'] });
  const mask = tf.linalg.bandPart(tf.ones([5, 5]), 3, 1).toBool();
  expectSecondDerivatives(layer, GATR.inputs(sampler(4), 1, 5), (x) =>
    run(layer, [...x, tf.tensor([[0, 0, 0, -1, 1]]), mask]),
  );
});

it('so has a checkpointed GATr that is applied to its own output', () => {
  const layer = GATR.create({ checkpoint: true });
  expectSecondDerivatives(layer, GATR.inputs(sampler(4), 1, 3), (x) => run(layer, run(layer, x)));
});
