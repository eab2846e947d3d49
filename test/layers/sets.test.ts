import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose, expectClose, expectDifferent, expectFinite, largest } from '../support/close.js';
import { gradientsOf, inputGradients, probe } from '../support/derivatives.js';
import { sampler } from '../support/random.js';
import { CROSS, GATR, named, run, SELF_ATTENDING, TRANSFORMER, variablesOf, type Layer } from '../support/specimens.js';

useTestBackend();

const random = sampler(3);
const SIZES = [1, 2, 7];
const LENGTH = 8;

const ids = (...rows: number[][]) => tf.tensor2d(rows, undefined, 'int32');
const items = (x: tf.Tensor, sample: number, start: number, count: number) => x.slice([sample, start], [1, count]);
const byInput = (sets: tf.Tensor[][]) => sets[0].map((_, i) => sets.map((set) => set[i]));

/** Runs the sets, each a list of inputs `[1, items, ...]`, and gives the outputs of one set after another. */
type Arrangement = (layer: Layer, sets: tf.Tensor[][]) => tf.Tensor[];

const alone: Arrangement = (layer, sets) =>
  sets.flatMap((set) => run(layer, [...set, tf.zeros(set[0].shape.slice(0, 2), 'int32')]));

const packed: Arrangement = (layer, sets) => {
  const setIds = ids(SIZES.flatMap((size, i) => new Array(size).fill(40 - 20 * i)));
  const outputs = run(layer, [...byInput(sets).map((parts) => tf.concat(parts, 1)), setIds]);
  return byInput(outputs.map((output) => tf.split(output, SIZES, 1))).flat();
};

function padded(filler: number): Arrangement {
  const pad = (x: tf.Tensor, i: number) =>
    tf.concat([x, tf.fill([1, LENGTH - SIZES[i], ...x.shape.slice(2)], filler)], 1);
  const setIds = SIZES.map((size) => Array.from({ length: LENGTH }, (_, item) => (item < size ? 0 : -1)));
  return (layer, sets) => {
    const outputs = run(layer, [...byInput(sets).map((parts) => tf.concat(parts.map(pad))), ids(...setIds)]);
    return SIZES.flatMap((size, i) => outputs.map((output) => items(output, i, 0, size)));
  };
}

describe.each(named([...SELF_ATTENDING, TRANSFORMER]))('%s', (_, specimen) => {
  const withInputs = (...more: string[]) => specimen.create({ inputs: [...Object.keys(specimen.tails), ...more] });

  it('gives sets of 1, 2 and 7 items the same outputs and weight gradients alone, packed and padded', () => {
    const layer = withInputs('setIds');
    const sets = SIZES.map((size) => specimen.inputs(random, 1, size));
    const [wanted, ...others] = [alone, packed, padded(0), padded(NaN), padded(Infinity)].map((arrange) => [
      ...arrange(layer, sets),
      ...gradientsOf(() => probe(arrange(layer, sets)), variablesOf(layer)),
    ]);
    for (const results of others) expectAllClose(results, wanted, 2e-5);
  });

  it('takes a sequence for one set unless told otherwise', () => {
    const [layer, inputs] = [withInputs('setIds'), specimen.inputs(random, 1, 3)];
    const whole = run(specimen.create(), inputs);
    expectAllClose(run(layer, [...inputs, tf.tensor([[5, 5, 5]])]), whole);
    expectDifferent(run(layer, [...inputs, ids([0, 0, 1])])[0], whole[0]);
  });

  it('gives zero for padding, and no gradient to it, even if a whole sequence is padding', () => {
    const [layer, inputs] = [withInputs('setIds'), specimen.inputs(random, 2, 3)];
    const compute = (x: tf.Tensor[]) => run(layer, [...x, ids([0, -1, 0], [-1, -7, -1])]);
    for (const x of [...compute(inputs), ...inputGradients(compute, inputs)]) {
      expectFinite(x);
      expect([largest(items(x, 0, 1, 1)), largest(items(x, 1, 0, 3))]).toEqual([0, 0]);
    }
  });

  it('stays finite when a query may attend to nothing', () => {
    const [layer, inputs] = [withInputs('mask'), specimen.inputs(random, 1, 2)];
    const allowed = tf.tensor2d([1, 0, 0, 0], [2, 2], 'bool');
    const [fromBoolean, fromAdditive] = [allowed, tf.log(allowed.toFloat())].map((mask) => {
      const compute = (x: tf.Tensor[]) => run(layer, [...x, mask]);
      const outputs = compute(inputs);
      return [
        ...outputs,
        ...inputGradients(compute, inputs),
        ...gradientsOf(() => probe(compute(inputs)), variablesOf(layer)),
      ];
    });
    expectAllClose(fromAdditive, fromBoolean);
  });

  it('applies a mask to its own sample, and refuses one that could be for each head', () => {
    const [layer, inputs] = [withInputs('mask'), specimen.inputs(random, 2, 3)];
    const mask = random(2, 1, 3, 3).mul(3);
    const [together] = run(layer, [...inputs, mask]);
    const separate = [0, 1].map(
      (i) => run(layer, [...inputs.map((x) => x.slice(i, 1)), mask.slice(i, 1).squeeze()])[0],
    );
    expectClose(together, tf.concat(separate));
    expect(() => run(layer, [...inputs, mask.squeeze()])).toThrow(/each sample or for each head.*\[batch, 1, queries/);
  });
});

describe("GATr's join reference", () => {
  it('belongs to one sequence, with no batch axis or with two', () => {
    const [layer, inputs] = [GATR.create(), GATR.inputs(random, 2, 2, 3)];
    const last = (tensors: tf.Tensor[]) => tensors.map((x) => x.slice([1, 1], [1, 1]).squeeze([0, 1]));
    expectAllClose(run(layer, last(inputs)), last(run(layer, inputs)));
  });

  it('is the mean over the items and channels of a set, wherever its items lie', () => {
    const inputs = GATR.inputs(random, 1, 5);
    const members = (tensors: tf.Tensor[]) => tensors.map((x) => tf.gather(x, [0, 2, 3], 1));
    const inSets = GATR.create({ inputs: ['multivectors', 'scalars', 'setIds'] });
    const explicit = GATR.create({ inputs: ['multivectors', 'scalars', 'joinReference'] });
    const [multivectors, scalars] = members(inputs);
    expectAllClose(
      members(run(inSets, [...inputs, ids([1, 0, 1, 1, -1])])),
      run(explicit, [multivectors, scalars, multivectors.mean([1, 2], true)]),
    );
  });
});

it('CrossAttention lets each set of queries see the keys of the same number alone', () => {
  const layer = CROSS.create({ inputs: [...Object.keys(CROSS.tails), 'setIdsKv', 'setIdsQ'] });
  const [keys, queries, keyScalars, queryScalars] = CROSS.inputs(random, 1, 4);
  const spoil = (x: tf.Tensor) => tf.concat([x, tf.fill([1, 1, ...x.shape.slice(2)], NaN)], 1);
  const outputs = run(layer, [
    spoil(keys),
    queries,
    spoil(keyScalars),
    queryScalars,
    ids([0, 1, 1, 1, -1]),
    ids([1, 1, 0, 2]),
  ]);
  const [someKeys, someQueries] = [(x: tf.Tensor) => items(x, 0, 1, 3), (x: tf.Tensor) => items(x, 0, 0, 2)];
  const inputs = [someKeys(keys), someQueries(queries), someKeys(keyScalars), someQueries(queryScalars)];
  expectFinite(...outputs);
  expectAllClose(outputs.map(someQueries), run(CROSS.create(), inputs));
});
