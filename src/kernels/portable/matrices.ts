/** Sparse maps and tables as the dense matrices that `tf.matMul` takes. */
import type { LinearMap } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import type { SparseTable } from '../../algebra/table.js';
import type { Constants } from './tables.js';

/** `[inputs, outputs]` */
export const matrixOfMap = memoize(({ inputs, outputs, entries }: LinearMap): Constants => {
  const values = new Float32Array(inputs * outputs);
  for (const { from, to, coefficient } of entries) values[from * outputs + to] += coefficient;
  return { values, shape: [inputs, outputs] };
});

/** `[right, left · out]`: it turns a right factor into the matrix by which that multiplies. */
export const matrixOfTable = memoize(({ shape: [lefts, rights, outs], terms }: SparseTable): Constants => {
  const values = new Float32Array(rights * lefts * outs);
  for (const { left, right, out, coefficient } of terms) values[(right * lefts + left) * outs + out] += coefficient;
  return { values, shape: [rights, lefts * outs] };
});
