/** A sparse vector of whole numbers. */
export type SparseRow = Map<number, number>;

/**
 * The solutions of homogeneous linear equations with whole coefficients, by elimination without rounding. The basis is
 * the unique one in which each solution has its own first unknown, positive there and zero in all the others.
 */
export function nullSpace(unknowns: number, equations: Iterable<SparseRow>): SparseRow[] {
  // Each stored equation gives its last unknown in terms of earlier ones.
  const byLast = new Map<number, SparseRow>();
  for (let equation of equations) {
    while (equation.size > 0) {
      const last = Math.max(...equation.keys());
      const known = byLast.get(last);
      if (!known) {
        byLast.set(last, equation);
        break;
      }
      equation = combine(equation, known.get(last) ?? 0, known, -(equation.get(last) ?? 0));
    }
  }

  const solutions: SparseRow[] = [];
  for (let free = 0; free < unknowns; free++) {
    if (byLast.has(free)) continue;
    let solution: SparseRow = new Map([[free, 1]]);
    for (let next = free + 1; next < unknowns; next++) {
      const equation = byLast.get(next);
      let rest = 0;
      for (const [unknown, factor] of equation ?? []) rest += factor * (solution.get(unknown) ?? 0);
      if (rest === 0) continue;
      const factor = equation?.get(next) ?? 1;
      if (Math.abs(factor) === 1) solution.set(next, -rest * factor);
      else solution = combine(solution, Math.abs(factor), new Map([[next, 1]]), -rest * Math.sign(factor));
    }
    solutions.push(solution);
  }
  return solutions;
}

/** `a · p + b · q`, divided by the greatest common divisor of its entries. */
function combine(a: SparseRow, p: number, b: SparseRow, q: number): SparseRow {
  const sums = [...new Set([...a.keys(), ...b.keys()])].map((key) => [
    key,
    (a.get(key) ?? 0) * p + (b.get(key) ?? 0) * q,
  ]);
  const divisor = sums.reduce((common, [, value]) => greatestDivisor(common, Math.abs(value)), 0);
  return new Map(sums.filter(([, value]) => value !== 0).map(([key, value]) => [key, value / divisor]));
}

function greatestDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestDivisor(b, a % b);
}
