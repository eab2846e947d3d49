/** Symmetric matrices of inner products between generators: reading them, and what follows from them. */

/** Counts of generators that square to +1, −1 and 0. The null generators come first, then the positive ones. */
export interface Signature {
  readonly p?: number;
  readonly q?: number;
  readonly r?: number;
}

export type SquareMatrix = readonly (readonly number[])[];

/** The square of each generator, the symmetric matrix of their inner products, or counts. */
export type Metric = readonly number[] | SquareMatrix | Signature;

/** A Cayley table has 4ⁿ entries, and blade names have one digit for each generator. */
const MAX_DIMENSION = 9;
/** Generators that are not orthogonal give the product of two blades several terms. */
const MAX_TERMS = 2 ** 20;
/** Eigenvalues this much smaller than the largest entry are rounding errors. */
const NEGLIGIBLE = 1e-12;

const USAGE =
  'Pass the squares of the generators, such as [1, -1, -1, -1], whole counts such as { p: 1, q: 3 }, ' +
  'or a symmetric matrix such as [[0, -1], [-1, 0]].';

/** Checks a metric and returns its matrix. */
export function readMetric(metric: Metric): number[][] {
  if (typeof metric !== 'object' || metric === null) throw new Error(`Algebra: got ${String(metric)}. ${USAGE}`);
  if (!('length' in metric)) return diagonalMatrix(readSignature(metric));
  checkDimension(metric.length);
  const entries = Array.from<number | readonly number[]>(metric);
  if (entries.every(isFiniteNumber)) return diagonalMatrix(entries);
  if (!entries.every((row) => typeof row === 'object' && row?.length === entries.length)) {
    const shown = entries.map((entry) => (Array.isArray(entry) ? `[${entry.join(', ')}]` : String(entry)));
    throw new Error(`Algebra: got the metric [${shown.join(', ')}]. ${USAGE}`);
  }
  return readMatrix(entries as SquareMatrix);
}

function isFiniteNumber(value: unknown): value is number {
  return Number.isFinite(value);
}

function readSignature(signature: Signature): number[] {
  const { p = 0, q = 0, r = 0, ...unknown } = signature;
  if (Object.keys(unknown).length > 0 || ![p, q, r].every((count) => Number.isInteger(count) && count >= 0)) {
    throw new Error(`Algebra: got the signature ${JSON.stringify(signature)}. ${USAGE}`);
  }
  checkDimension(p + q + r);
  return Array.from({ length: p + q + r }, (_, i) => (i < r ? 0 : i < r + p ? 1 : -1));
}

function readMatrix(rows: SquareMatrix): number[][] {
  const matrix = rows.map((row, i) =>
    Array.from(row, (entry, j) => {
      if (!Number.isFinite(entry)) throw new Error(`Algebra: entry [${i}][${j}] of the metric is ${entry}. ${USAGE}`);
      // Adding 0 turns −0 into 0.
      return entry + 0;
    }),
  );
  matrix.forEach((row, i) => {
    const j = row.findIndex((entry, j) => entry !== matrix[j][i]);
    if (j < 0) return;
    throw new Error(
      `Algebra: the metric has ${row[j]} at [${i}][${j}] but ${matrix[j][i]} at [${j}][${i}]. Make it symmetric.`,
    );
  });
  const terms = coupledGroups(matrix).reduce((bound, size) => (bound * 8 ** size) / 2, 1);
  if (terms > MAX_TERMS) {
    throw new Error(
      `Algebra: this metric is too large to build, with up to ${terms} terms in its product. ` +
        `The limit is ${MAX_TERMS}. Choose a basis in which more generators are orthogonal.`,
    );
  }
  return matrix;
}

function checkDimension(dimension: number): void {
  if (dimension > MAX_DIMENSION) {
    throw new Error(`Algebra: ${dimension} dimensions are too many to build. The limit is ${MAX_DIMENSION}.`);
  }
}

/** The sizes of the smallest groups of generators that are orthogonal to all other groups. */
function coupledGroups(matrix: SquareMatrix): number[] {
  let groups = matrix.map((_, i) => i);
  matrix.forEach((row, i) =>
    row.forEach((entry, j) => {
      const [kept, merged] = [groups[i], groups[j]];
      if (entry !== 0) groups = groups.map((group) => (group === merged ? kept : group));
    }),
  );
  return [...new Set(groups)].map((group) => groups.filter((other) => other === group).length);
}

function diagonalMatrix(diagonal: readonly number[]): number[][] {
  return diagonal.map((entry, i) => diagonal.map((_, j) => (i === j ? entry + 0 : 0)));
}

/** The determinant of the listed rows and columns. Expanding along rows keeps it exact for small whole numbers. */
export function minor(matrix: SquareMatrix, rows: readonly number[], columns: readonly number[]): number {
  if (rows.length === 0) return 1;
  return columns.reduce((sum, column, place) => {
    const entry = matrix[rows[0]][column];
    return entry === 0 ? sum : sum + (-1) ** place * entry * minor(matrix, rows.slice(1), columns.toSpliced(place, 1));
  }, 0);
}

/** The eigenvalues of a symmetric matrix, each with a unit eigenvector, by Jacobi's rotations. */
export function principalAxes(matrix: SquareMatrix): { value: number; vector: number[] }[] {
  const reduced = matrix.map((row) => [...row]);
  const vectors = diagonalMatrix(matrix.map(() => 1));
  const pairs = matrix.flatMap((row, i) => row.slice(0, i).map((_, j) => [i, j]));
  const sweeps = 20;
  for (const [i, j] of Array.from({ length: sweeps }, () => pairs).flat()) {
    if (reduced[i][j] === 0) continue;
    const angle = Math.atan((2 * reduced[i][j]) / (reduced[i][i] - reduced[j][j])) / 2;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const turn = (a: number, b: number): number[] => [cos * a + sin * b, cos * b - sin * a];
    for (const row of reduced) [row[i], row[j]] = turn(row[i], row[j]);
    for (const rows of [reduced, vectors]) {
      for (let k = 0; k < matrix.length; k++) [rows[i][k], rows[j][k]] = turn(rows[i][k], rows[j][k]);
    }
    reduced[i][j] = reduced[j][i] = 0;
  }
  return vectors.map((vector, i) => {
    const scale = Math.max(...matrix.flatMap((row, k) => (vector[k] === 0 ? [] : row.map(Math.abs))));
    return { value: Math.abs(reduced[i][i]) > NEGLIGIBLE * scale ? reduced[i][i] : 0, vector };
  });
}

/** The matrix with the same eigenvectors, and `f` of each eigenvalue. */
export function mapEigenvalues(matrix: SquareMatrix, f: (value: number) => number): number[][] {
  const axes = principalAxes(matrix);
  return matrix.map((row, i) =>
    row.map((_, j) => axes.reduce((sum, { value, vector }) => sum + f(value) * vector[i] * vector[j], 0)),
  );
}
