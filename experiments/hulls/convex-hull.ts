/** A face is the set of its vertices, held as the bits of one 32-bit integer. */
const MAX_POINTS = 32;
/** A volume below this share of the volume of a cube around the points is rounding noise. */
const FLATNESS = 1e-13;

interface Facet {
  readonly vertices: number;
  /** Points outwards. normal · x − offset is d! times the volume of the simplex that x makes with the facet. */
  readonly normal: readonly number[];
  readonly offset: number;
}

/**
 * The volume of the convex hull of up to 32 points, exact but for float64 rounding, and 0 if they lie in a hyperplane.
 *
 * The hull grows from a simplex, one point at a time. A new point makes a simplex with each facet that it sees, and
 * these simplices are exactly what the hull gains.
 *
 * @param coordinates `[points, dimension]`
 */
export function hullVolume(coordinates: ArrayLike<number>, dimension: number): number {
  const count = coordinates.length / dimension;
  if (!Number.isInteger(count) || count > MAX_POINTS) {
    throw new Error(
      `hullVolume: got ${coordinates.length} numbers. Give at most ${MAX_POINTS} points of ${dimension} each.`,
    );
  }
  const points = Array.from({ length: count }, (_, point) =>
    Array.from({ length: dimension }, (_, axis) => coordinates[point * dimension + axis] - coordinates[axis]),
  );
  const noise = FLATNESS * Math.max(...points.map((point) => dot(point, point))) ** (dimension / 2);
  const corners = spanningSimplex(points, dimension, noise);
  if (!corners) return 0;

  const inside = points[0].map((_, axis) => corners.reduce((sum, at) => sum + points[at][axis], 0) / corners.length);
  const simplex = corners.reduce((set, corner) => set | (1 << corner), 0);
  const facetOf = facetMaker(points, inside);
  let facets = corners.map((corner) => facetOf(simplex ^ (1 << corner)));
  let volume = -height(facets[0], points[corners[0]]);

  points.forEach((point, index) => {
    if (simplex & (1 << index)) return;
    // A ridge between two visible facets ends up inside. Those that are met once form the horizon.
    const horizon = new Set<number>();
    facets = facets.filter((facet) => {
      const gain = height(facet, point);
      if (gain <= noise) return true;
      volume += gain;
      for (let rest = facet.vertices; rest !== 0; rest &= rest - 1) {
        const ridge = facet.vertices ^ (rest & -rest);
        if (!horizon.delete(ridge)) horizon.add(ridge);
      }
      return false;
    });
    for (const ridge of horizon) facets.push(facetOf(ridge | (1 << index)));
  });
  for (let factor = 2; factor <= dimension; factor++) volume /= factor;
  return volume;
}

function dot(a: readonly number[], b: readonly number[]): number {
  let sum = 0;
  for (let axis = 0; axis < a.length; axis++) sum += a[axis] * b[axis];
  return sum;
}

function height({ normal, offset }: Facet, point: readonly number[]): number {
  return dot(normal, point) - offset;
}

/** Starts from the first point, which is the origin, and adds the point furthest from the span of those before. */
function spanningSimplex(points: readonly number[][], dimension: number, noise: number): number[] | undefined {
  const corners = [0];
  let [rests, content] = [points, 1];
  while (corners.length <= dimension) {
    const squares = rests.map((rest) => dot(rest, rest));
    const square = Math.max(0, ...squares);
    if (square === 0) return undefined;
    const furthest = squares.indexOf(square);
    const direction = rests[furthest];
    rests = rests.map((rest) => {
      const share = dot(rest, direction) / square;
      return rest.map((component, axis) => component - share * direction[axis]);
    });
    corners.push(furthest);
    content *= Math.sqrt(square);
  }
  return content > noise ? corners : undefined;
}

/** A facet's normal is the dual of the outer product of its edges, turned away from the point `inside`. */
function facetMaker(points: readonly number[][], inside: readonly number[]): (vertices: number) => Facet {
  const dimension = inside.length;
  const allAxes = 2 ** dimension - 1;
  // For a set of k axes: the determinant of the first k edges on those axes.
  const minors = new Float64Array(allAxes).fill(1);
  const lowest = (set: number): number => 31 - Math.clz32(set & -set);

  return (vertices) => {
    const corners: number[][] = [];
    for (let rest = vertices; rest !== 0; rest &= rest - 1) corners.push(points[lowest(rest)]);
    const [base] = corners;
    for (let axes = 1; axes < allAxes; axes++) {
      let size = 0;
      for (let rest = axes; rest !== 0; rest &= rest - 1) size++;
      let minor = 0;
      for (let rest = axes; rest !== 0; rest &= rest - 1) {
        const axis = lowest(rest);
        minor = (corners[size][axis] - base[axis]) * minors[axes ^ (1 << axis)] - minor;
      }
      minors[axes] = minor;
    }
    const normal = inside.map((_, axis) => (axis % 2 === 0 ? 1 : -1) * minors[allAxes ^ (1 << axis)]);
    if (dot(normal, inside) > dot(normal, base)) normal.forEach((component, axis) => (normal[axis] = -component));
    return { vertices, normal, offset: dot(normal, base) };
  };
}
