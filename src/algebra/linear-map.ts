/** One non-zero entry of a {@link LinearMap}: `result[to] += coefficient · x[from]`. */
export interface MapEntry {
  readonly from: number;
  readonly to: number;
  readonly coefficient: number;
}

/** A sparse matrix from `inputs` components to `outputs` components. */
export interface LinearMap {
  readonly inputs: number;
  readonly outputs: number;
  readonly entries: readonly MapEntry[];
}

export function linearMap(inputs: number, outputs: number, entries: readonly MapEntry[]): LinearMap {
  return { inputs, outputs, entries: entries.filter((entry) => entry.coefficient !== 0) };
}

/** The map that multiplies component `i` by `factors[i]`. */
export function diagonalMap(factors: readonly number[]): LinearMap {
  const entries = factors.map((coefficient, i) => ({ from: i, to: i, coefficient }));
  return linearMap(factors.length, factors.length, entries);
}

/** The map that keeps the listed components, in that order. */
export function selectionMap(inputs: number, indices: readonly number[]): LinearMap {
  const entries = indices.map((from, to) => ({ from, to, coefficient: 1 }));
  return linearMap(inputs, indices.length, entries);
}

export function transposeMap({ inputs, outputs, entries }: LinearMap): LinearMap {
  const swapped = entries.map(({ from, to, coefficient }) => ({ from: to, to: from, coefficient }));
  return linearMap(outputs, inputs, swapped);
}
