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
    this.order = Int32Array.from({ length: coordinates.length / dimension }, (_, i) => i);
    this.axes = new Uint16Array(this.order.length);
    this.arrange(0, this.order.length);
  }

  /** The at most `count` other points that are nearest to point `centre`, within `radius`. Ties go to the lower index. */
  neighbours(centre: number, count: number, radius: number): number[] {
    const { coordinates, dimension, order, axes } = this;
    const found: { point: number; squared: number }[] = [];
    const byDistance = (a: (typeof found)[number], b: (typeof found)[number]): number =>
      a.squared - b.squared || a.point - b.point;
    let reach = radius ** 2;
    const visit = (start: number, end: number): void => {
      if (start >= end) return;
      const middle = (start + end) >> 1;
      const point = order[middle];
      const offset = (axis: number): number =>
        coordinates[centre * dimension + axis] - coordinates[point * dimension + axis];
      let squared = 0;
      for (let axis = 0; axis < dimension; axis++) squared += offset(axis) ** 2;
      if (point !== centre && squared <= reach && found.push({ point, squared }) >= count) {
        found.sort(byDistance).length = count;
        reach = found[count - 1].squared;
      }
      const gap = offset(axes[middle]);
      if (gap < 0) visit(start, middle);
      else visit(middle + 1, end);
      if (gap ** 2 > reach) return;
      if (gap < 0) visit(middle + 1, end);
      else visit(start, middle);
    };
    visit(0, order.length);
    return found.map(({ point }) => point);
  }

  private arrange(start: number, end: number): void {
    if (end - start < 2) return;
    const { coordinates, dimension } = this;
    const range = this.order.subarray(start, end);
    const spreads = Array.from({ length: dimension }, (_, axis) => {
      let [least, most] = [Infinity, -Infinity];
      for (const point of range) {
        least = Math.min(least, coordinates[point * dimension + axis]);
        most = Math.max(most, coordinates[point * dimension + axis]);
      }
      return most - least;
    });
    const [axis, middle] = [spreads.indexOf(Math.max(...spreads)), (start + end) >> 1];
    range.sort((a, b) => coordinates[a * dimension + axis] - coordinates[b * dimension + axis]);
    this.axes[middle] = axis;
    this.arrange(start, middle);
    this.arrange(middle + 1, end);
  }
}
