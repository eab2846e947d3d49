import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import { toFloat32, type StoredArray } from '../src/io/stored-array.js';
import { listCases, readCase, toTensor, withoutPrefix, type Case } from './adapters/case.js';
import { adapterFor } from './adapters/index.js';
import { describeOn, useTestBackend } from './support/backend.js';

const folder = process.env.REFERENCE_DIR || join(import.meta.dirname, 'reference');
const backends = process.env.BACKEND ? [process.env.BACKEND] : ['native', 'simd', 'cpu'];
const files = listCases(folder);
if (files.length === 0) throw new Error(`There is no .safetensors file below ${folder}. Check REFERENCE_DIR.`);

/** `native` takes minutes to compile CGENN for every algebra. Unless asked for, it runs only the cases in Cl(3). */
function filesFor(backend: string) {
  if (backend !== 'native' || process.env.BACKEND || process.env.REFERENCE_DIR) return files;
  return files.filter((file) => !file.startsWith('cgenn') || /cl3|model_nbody\./.test(file));
}

function mapValues<From, To>(record: Record<string, From>, map: (value: From, key: string) => To) {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}

/** Our outputs and gradients, under the keys that the case has them. */
function compute({ op, config, gradients, cotangents, ...stored }: Case) {
  const inputs = mapValues(stored.inputs, (array, name) =>
    `input.${name}` in gradients ? tf.variable(toTensor(array)) : toTensor(array),
  );
  const { run, layer, prefix = '' } = adapterFor(op)(inputs, config);
  layer?.loadStateDict(
    mapValues(withoutPrefix(stored.params, prefix), (array) => tf.tensor(toFloat32(array), array.shape)),
  );

  const weights = layer?.stateDict() ?? {};
  const variables = mapValues(gradients, (_, key) => {
    const found = key.startsWith('input.') ? inputs[key.slice(6)] : weights[key.slice(`param.${prefix}`.length)];
    expect(found, key).toBeInstanceOf(tf.Variable);
    return found as tf.Variable;
  });
  const loss = () => {
    const outputs = run();
    const terms = Object.entries(cotangents).map(([name, array]) => tf.mul(outputs[name] ?? NaN, toTensor(array)));
    return tf.addN(terms.map((term) => tf.sum<tf.Scalar>(term)));
  };
  const list = Object.values(variables);
  const grads = list.length > 0 ? tf.variableGrads(loss, list).grads : {};
  const results = { outputs: run(), gradients: mapValues(variables, (x) => grads[x.name] ?? tf.zerosLike(x)) };
  layer?.dispose();
  return results;
}

async function expectWithin({ atol, rtol }: Case['tolerance'], key: string, want: StoredArray, got?: tf.Tensor) {
  expect(got?.shape, key).toEqual(want.shape);
  const values = Array.from((await got?.data()) ?? []);
  const misses = values.flatMap((value, i) => {
    const wanted = Number(want.data[i]);
    return Math.abs(value - wanted) <= atol + rtol * Math.abs(wanted) ? [] : [`[${i}] is ${value}, not ${wanted}`];
  });
  expect(misses.slice(0, 5), `${key}: ${misses.length} of ${values.length} entries are off`).toEqual([]);
}

describeOn(backends, (backend) => {
  useTestBackend(backend);

  it.each(filesFor(backend))('%s', async (file) => {
    const reference = readCase(join(folder, file));
    expect(Object.keys(reference.outputs), 'the outputs in the case').not.toEqual([]);
    const computed = tf.tidy(() => compute(reference) as never) as ReturnType<typeof compute>;
    try {
      for (const kind of ['outputs', 'gradients'] as const) {
        for (const [key, want] of Object.entries(reference[kind])) {
          await expectWithin(reference.tolerance, `${kind} ${key}`, want, computed[kind][key]);
        }
      }
    } finally {
      tf.dispose(computed as never);
      tf.disposeVariables();
    }
  });
});
