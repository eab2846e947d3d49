/**
 * `peers.json` holds outputs of tfga 0.2.0 (Robin Kahlow), clifford 1.5.1 (the pygae team) and ganja.js 1.0.204 (Steven
 * De Keninck), under their names for the operations. Those of SciPy 1.17.1 are functions of clifford's matrix of x.
 */
import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { expectClose } from '../../support/close.js';

useTestBackend(QUICK_BACKEND);

interface Case {
  metric: number[];
  x: number[];
  y: number[];
  outputs: Record<string, number[]>;
}
const CASES = JSON.parse(readFileSync(new URL('peers.json', import.meta.url), 'utf8')) as Case[];

const withoutScalar = (x: ga.Multivector) => x.sub(x.keepBlades('scalar'));

/** Each of their operations in our terms, as docs/toolbox.md gives it. */
const OURS: Record<string, (x: ga.Multivector, y: ga.Multivector) => ga.Multivector | tf.Tensor> = {
  'tfga geom_prod': (x, y) => x.mul(y),
  'tfga inner_prod': (x, y) => x.innerProduct(y),
  'tfga reg_prod': (x, y) =>
    x.algebra.dimension % 2 ? x.regressiveProduct(y) : x.regressiveProduct(y).gradeInvolute(),
  'tfga dual': (x) => x.undual(),
  'tfga conjugation': (x) => x.conjugate(),
  'tfga approx_exp': (_, y) => y.exp(),
  'tfga int_pow': (x) => x.power(3),
  'clifford inner': (x, y) => withoutScalar(x).innerProduct(withoutScalar(y)),
  'clifford lc': (x, y) => x.leftContraction(y),
  'clifford commutator': (x, y) => x.commutatorProduct(y),
  'clifford vee': (x, y) => x.regressiveProduct(y),
  'clifford right_complement': (x) => x.dual(),
  'clifford inv': (x) => x.inverse(),
  'scipy logm': (x) => x.log(),
  'scipy sqrtm': (x) => x.sqrt(),
  'ganja Dot': (x, y) => x.innerProduct(y),
  'ganja Vee': (x, y) => y.regressiveProduct(x),
  'ganja Dual': (x) => (x.algebra.metric.includes(0) ? x.dual() : x.mul(ga.blade(x.algebra, 'pseudoscalar'))),
  'ganja Inverse': (x) => x.inverse(),
  'ganja Length': (x) => x.scalarProduct(x.conjugate()).abs().sqrt(),
};

describe.each(CASES)('with the metric $metric', ({ metric, x, y, outputs }) => {
  const algebra = new ga.Algebra(metric);

  it('matches tfga, clifford, ganja.js and SciPy', () => {
    expect(Object.keys(outputs)).toEqual(Object.keys(OURS));
    const [u, v] = [x, y].map((values) => new ga.Multivector(algebra, tf.tensor(values)));
    for (const [name, expected] of Object.entries(outputs)) {
      const result = OURS[name](u, v);
      expectClose(result instanceof ga.Multivector ? result.tensor : result, expected, 1e-5, name);
    }
  });
});
