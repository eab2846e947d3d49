/** Multivectors as text. */
import type { Algebra } from '../../algebra/algebra.js';
import { sizeOf } from '../broadcast.js';

/** An axis longer than twice this shows only its ends. */
const SHOWN_AT_EACH_END = 3;

/** Such as `1 + 2 e12`, in nested brackets if there are leading axes. Each coefficient gets `digits` digits. */
export function formatMultivectors(
  algebra: Algebra,
  values: ArrayLike<number>,
  leading: readonly number[],
  digits: number,
): string {
  const format = (start: number, axis: number): string => {
    if (axis === leading.length) return formatSum(algebra, (index) => values[start + index], digits);
    const [length, stride] = [leading[axis], sizeOf(leading.slice(axis + 1)) * algebra.bladeCount];
    const run = (first: number, count: number): string[] =>
      Array.from({ length: count }, (_, i) => format(start + (first + i) * stride, axis + 1));
    const entries =
      length > 2 * SHOWN_AT_EACH_END
        ? [...run(0, SHOWN_AT_EACH_END), '...', ...run(length - SHOWN_AT_EACH_END, SHOWN_AT_EACH_END)]
        : run(0, length);
    return `[${entries.join(`,\n${' '.repeat(axis + 1)}`)}]`;
  };
  return format(0, 0);
}

function formatSum({ blades }: Algebra, coefficient: (index: number) => number, digits: number): string {
  if (blades.every(({ index }) => Number.isNaN(coefficient(index)))) return 'NaN';
  const terms = blades.flatMap(({ index, name }) => {
    const value = Number(coefficient(index).toPrecision(digits));
    if (value === 0) return [];
    const size = Math.abs(value);
    return [value < 0 ? '-' : '+', index === 0 ? `${size}` : size === 1 ? name : `${size} ${name}`];
  });
  return terms.length === 0 ? '0' : (terms[0] === '-' ? '-' : '') + terms.slice(1).join(' ');
}
