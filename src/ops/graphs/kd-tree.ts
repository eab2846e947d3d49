import { counting } from './indices.js';

/** Takes a point and its squared distance, and returns the squared distance within which the search is to go on. */
type Visitor = (point: number, squared: number) => number;

/** A spatial index of points in any dimension. It is implicit: each range of `order` has its median in the middle. */
export class KdTree {
  private readonly order: Int32Array;
  /** The axis that the point at each place of `order` splits. */
  private readonly axes: Uint16Array;

  /** @param coordinates `[points, dimension]` */
  constructor(
    private readonly coordinates: ArrayLike<number>,
    private readonly dimension: number,
  ) {
    this.order = counting(coordinates.length / dimension);
    this.axes = new Uint16Array(this.order.length);
    this.arrange(0, this.order.length);
  }

  /** The at most `count` other points that are nearest to point `centre`, within `radius`. Ties go to the lower index. */
  neighbours(centre: number, count: number, radius: number): number[] {
    return this.nearest(this.coordinates, centre, count, radius, centre);
  }

  /** The same for row `row` of `queries`, `[rows, dimension]`. With a finite `count`, the nearest comes first. */
  nearest(queries: ArrayLike<number>, row: number, count: number, radius = Infinity, excluded = -1): number[] {
    const [points, squares]: number[][] = [[], []];
    this.search(queries, row, radius ** 2, (point, squared) => {
      if (point !== excluded) {
        let at = points.length;
        for (; count < Infinity && at > 0 && (squares[at - 1] - squared || points[at - 1] - point) > 0; at--) {
          points[at] = points[at - 1];
          squares[at] = squares[at - 1];
        }
        points[at] = point;
        squares[at] = squared;
        if (points.length > count) points.length = squares.length = count;
      }
      return points.length < count ? radius ** 2 : squares[count - 1];
    });
    return points;
  }

  /** Visits the points whose squared distance from row `row` of `queries` is at most `reach`. */
  search(queries: ArrayLike<number>, row: number, reach: number, visitor: Visitor): void {
    const { coordinates, dimension, order, axes } = this;
    const visit = (start: number, end: number): void => {
      if (start >= end) return;
      const middle = (start + end) >> 1;
      const [own, other] = [row * dimension, order[middle] * dimension];
      let squared = 0;
      for (let axis = 0; axis < dimension; axis++) squared += (queries[own + axis] - coordinates[other + axis]) ** 2;
      if (squared <= reach) reach = visitor(order[middle], squared);
      const gap = queries[own + axes[middle]] - coordinates[other + axes[middle]];
      if (gap < 0) visit(start, middle);
      else visit(middle + 1, end);
      if (gap ** 2 > reach) return;
      if (gap < 0) visit(middle + 1, end);
      else visit(start, middle);
    };
    visit(0, order.length);
  }

  private arrange(start: number, end: number): void {
    if (end - start < 2) return;
    const { coordinates, dimension, order } = this;
    const middle = (start + end) >> 1;
    for (let axis = 0, widest = 0; axis < dimension; axis++) {
      let [least, most] = [Infinity, -Infinity];
      for (let at = start; at < end; at++) {
        least = Math.min(least, coordinates[order[at] * dimension + axis]);
        most = Math.max(most, coordinates[order[at] * dimension + axis]);
      }
      if (most - least > widest) [widest, this.axes[middle]] = [most - least, axis];
    }
    this.select(start, end - 1, middle);
    this.arrange(start, middle);
    this.arrange(middle + 1, end);
  }

  /** Hoare's selection: afterwards no point before `middle` lies beyond it along its axis, and none after it before. */
  private select(first: number, last: number, middle: number): void {
    const { coordinates, dimension, order } = this;
    const key = (at: number): number => coordinates[order[at] * dimension + this.axes[middle]];
    // Pivots from scattered places keep it linear on the regular orders that meshes come in.
    for (let round = 1; first < last; round++) {
      const pivot = key(first + Math.floor(((round * Math.SQRT1_2) % 1) * (last - first + 1)));
      let [low, high] = [first, last];
      while (low <= high) {
        while (key(low) < pivot) low++;
        while (key(high) > pivot) high--;
        if (low > high) break;
        const moved = order[low];
        order[low++] = order[high];
        order[high--] = moved;
      }
      if (high < middle) first = low;
      if (low > middle) last = high;
    }
  }
}
