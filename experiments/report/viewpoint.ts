type Vector = number[];

const AXES = [0, 1, 2];
const ITERATIONS = 50;

/**
 * Finds the frame in which `points`, `[points, 3]`, spread most along x and least along z, about their centre.
 *
 * @returns What turns the point at an index of any such list into that frame
 */
export function principalView(points: ArrayLike<number>): (list: ArrayLike<number>, index: number) => Vector {
  const pointAt = (list: ArrayLike<number>, index: number): Vector => AXES.map((axis) => list[3 * index + axis]);
  const finite = Array.from({ length: points.length / 3 }, (_, at) => pointAt(points, at)).filter((point) =>
    point.every(Number.isFinite),
  );
  const mean = (of: (point: Vector) => number): number =>
    finite.reduce((sum, point) => sum + of(point), 0) / (finite.length || 1);
  const centre = AXES.map((i) => mean((point) => point[i]));
  const covariance = AXES.map((i) => AXES.map((j) => mean((p) => (p[i] - centre[i]) * (p[j] - centre[j]))));

  const right = widestDirection(covariance, [0, 0, 0]);
  const up = widestDirection(covariance, right);
  const frame = [right, up, cross(right, up)];
  return (list, index) => {
    const offset = pointAt(list, index).map((value, axis) => value - centre[axis]);
    return frame.map((direction) => dot(direction, offset));
  };
}

/** Power iteration among the directions across `taken`, from each axis in turn, since one may have no spread. */
function widestDirection(covariance: readonly Vector[], taken: Vector): Vector {
  const across = (v: Vector): Vector => v.map((value, axis) => value - dot(v, taken) * taken[axis]);
  const stretch = (v: Vector): Vector => covariance.map((row) => dot(row, v));
  // The shift keeps a direction without spread from vanishing.
  const shift = 1e-6 * AXES.reduce((trace, axis) => trace + covariance[axis][axis], 0) || 1;
  const starts = AXES.map((axis) => across(AXES.map((other) => Number(other === axis))));
  const directions = starts
    .filter((start) => dot(start, start) > 0.1)
    .map((v) => {
      for (let round = 0; round < ITERATIONS; round++)
        v = unit(across(stretch(v).map((x, axis) => x + shift * v[axis])));
      return v;
    });
  return directions.reduce((best, v) => (dot(v, stretch(v)) > dot(best, stretch(best)) ? v : best));
}

function dot(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function cross(a: Vector, b: Vector): Vector {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

export function unit(v: Vector): Vector {
  const length = Math.hypot(...v) || 1;
  return v.map((value) => value / length);
}
