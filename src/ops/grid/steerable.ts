/** The weighted geometric product with a kernel that has a scalar and a vector part, as a table and its weights. */
import type { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { bladesOf } from '../../algebra/paths.js';
import { SparseTable } from '../../algebra/table.js';
import { formula } from '../../kernels/formula/formula.js';
import { setting } from '../../kernels/formula/value.js';
import { gradedOperand, perChannel } from '../cgenn/graded.js';
import { realRule } from './spectral.js';

/** An equivariant function of one vector has no other grades. */
export const KERNEL_GRADES = [0, 1];

/** A component of the weight is one blade of the kernel, times the weight of one path from grade to grade. */
export const steerableProduct = memoize((algebra: Algebra) => {
  const { blades, bladeCount, cayley } = algebra;
  const used = cayley.terms.filter(({ right }) => right < bladesOf(algebra, KERNEL_GRADES).length);
  const [paths, components] = [
    new Map<string, number>(),
    new Map<string, { blade: number; path: number; index: number }>(),
  ];
  const terms = used.map((term) => {
    const grades = [term.left, term.right, term.out].map((index) => blades[index].grade).join();
    const path = paths.get(grades) ?? paths.size;
    const component = components.get(`${path},${term.right}`) ?? { blade: term.right, path, index: components.size };
    paths.set(grades, path);
    components.set(`${path},${term.right}`, component);
    return { ...term, right: component.index };
  });
  const [table, list] = [new SparseTable([bladeCount, components.size, bladeCount], terms), [...components.values()]];
  return {
    table,
    paths: paths.size,
    /** A vector is odd in its argument, so its Fourier transform is imaginary. */
    rule: realRule(table, (component) => list[component].blade > 0),
    /** From the kernel and the weights of the paths. Its one setting is a factor. */
    weights: formula([gradedOperand(algebra, KERNEL_GRADES), perChannel(paths.size)], ([kernel], [weights]) => [
      [
        kernel
          .pick(...list.map(({ blade }) => blade))
          .mul(weights.pick(...list.map(({ path }) => path)).mul(setting(0))),
      ],
    ]),
  };
});
