/** A triangulation known by its side lengths alone, so that edges can be flipped without moving the surface. */
import type { Surface } from './surface.js';
import { findTwins, IRREGULAR, nextSide } from './topology.js';
import { distance, vectorAt } from './vector.js';

/** Every triangle inequality is made to hold by this share of the mean side, so that no triangle is without area. */
const SLACK = 1e-5;
const DELAUNAY_TOLERANCE = 1e-9;
/** For each side. Flipping needs far fewer, unless rounding makes it cycle. */
const MAX_FLIPS = 20;

export class IntrinsicTriangulation {
  readonly corners: Int32Array;
  readonly lengths: Float64Array;
  private readonly twins: Int32Array;

  constructor(surface: Surface) {
    const { positions, triangles } = surface;
    this.corners = triangles.slice();
    this.twins = findTwins(surface).map((twin, side) => (triangles[twin] === triangles[side] ? IRREGULAR : twin));
    const lengths = Float64Array.from(triangles, (vertex, side) =>
      distance(vectorAt(positions, vertex), vectorAt(positions, triangles[nextSide(side)])),
    );
    const slack = (SLACK * lengths.reduce((sum, length) => sum + length, 0)) / lengths.length;
    const padding = lengths.reduce(
      (most, length, side) => Math.max(most, slack + length - lengths[nextSide(side)] - lengths[previousSide(side)]),
      0,
    );
    this.lengths = lengths.map((length) => length + padding);
  }

  /** Each edge counts once. */
  meanEdge(): number {
    const share = (side: number): number => (this.twins[side] < 0 ? 1 : 0.5);
    const total = this.lengths.reduce((sum, length, side) => sum + share(side) * length, 0);
    return total / this.lengths.reduce((sum, _, side) => sum + share(side), 0);
  }

  /** The corner opposite `side`, in a plane where that side runs from the origin along x, with y > 0. */
  apex(side: number): [x: number, y: number] {
    const [base, far, near] = [this.lengths[side], this.lengths[nextSide(side)], this.lengths[previousSide(side)]];
    const heron = (base + far + near) * (far + near - base) * (base + near - far) * (base + far - near);
    const height = Math.sqrt(Math.max(heron, (SLACK * base * base) ** 2 * SLACK)) / (2 * base);
    return [(base * base + near * near - far * far) / (2 * base), height];
  }

  /** Of the angle opposite `side`. */
  cotangent(side: number): number {
    const [x, y] = this.apex(side);
    return (x * (x - this.lengths[side]) + y * y) / (y * this.lengths[side]);
  }

  /** Flips edges until no inner edge has a negative cotangent weight. Heat then never flows from cold to warm. */
  makeDelaunay(): void {
    const { twins } = this;
    const pending = Array.from(twins.keys()).filter((side) => twins[side] > side);
    let budget = MAX_FLIPS * twins.length;
    for (let side = pending.pop(); side !== undefined && budget > 0; side = pending.pop()) {
      const twin = twins[side];
      if (twin < 0 || twin === nextSide(side) || twin === previousSide(side)) continue;
      if (this.cotangent(side) + this.cotangent(twin) >= -DELAUNAY_TOLERANCE) continue;
      pending.push(...this.flip(side, twin));
      budget--;
    }
  }

  /** Triangles (a, b, c) and (b, a, d) become (d, c, a) and (c, d, b). Returns the four outer sides. */
  private flip(ab: number, ba: number): number[] {
    const { corners, lengths, twins } = this;
    const [[cx, cy], [dx, dy]] = [this.apex(ab), this.apex(ba)];
    const [bc, ca, ad, db] = [nextSide(ab), previousSide(ab), nextSide(ba), previousSide(ba)];
    const [sources, targets] = [
      [ca, ad, db, bc],
      [bc, ca, ad, db],
    ];
    const moved = sources.map((side) => ({ corner: corners[side], length: lengths[side], twin: twins[side] }));
    [corners[ab], corners[ba]] = [corners[db], corners[ca]];
    lengths[ab] = lengths[ba] = Math.hypot(cx + dx - lengths[ab], cy + dy);
    moved.forEach(({ corner, length, twin }, at) => {
      const side = targets[at];
      corners[side] = corner;
      lengths[side] = length;
      twins[side] = targets[sources.indexOf(twin)] ?? twin;
      if (twins[side] >= 0) twins[twins[side]] = side;
    });
    return targets;
  }
}

function previousSide(side: number): number {
  return nextSide(nextSide(side));
}
