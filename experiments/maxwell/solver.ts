import { cross } from '../cross-product.js';

type Vector = readonly number[];

/** E = amplitude · cos(k·x − ωt + phase), with k = 2π · cycles / size. */
export interface PlaneWave {
  /** Whole numbers. */
  readonly cycles: Vector;
  /** Its part along the wave vector is dropped. */
  readonly amplitude: Vector;
  readonly phase: number;
}

const AXES = [0, 1, 2];

/**
 * Maxwell's equations in a vacuum, ∂E/∂t = ∇ × B and ∂B/∂t = −∇ × E, on a periodic cube of unit cells, by Yee's
 * finite differences in time. A component of E lies half a cell along its own axis, and one of B half a cell along
 * the two others. B takes a half step before and after each step of E, so that both are known at the same times.
 */
export class YeeSolver {
  private readonly electric: Float64Array[];
  private readonly magnetic: Float64Array[];
  /** For each axis, the cell after each cell, and the one before it. */
  private readonly next: Int32Array[];
  private readonly previous: Int32Array[];

  /** @param timeStep Below 1/√3, or the scheme is not stable */
  constructor(
    private readonly size: number,
    private readonly timeStep: number,
    waves: readonly PlaneWave[],
  ) {
    const cells = size ** 3;
    [this.electric, this.magnetic] = [0, 1].map(() => AXES.map(() => new Float64Array(cells)));
    [this.next, this.previous] = [1, size - 1].map((shift) =>
      AXES.map((axis) =>
        new Int32Array(cells).map((_, cell) => {
          const place = this.coordinate(cell, axis);
          return cell + (((place + shift) % size) - place) * size ** (2 - axis);
        }),
      ),
    );
    for (const wave of waves) this.add(wave);
  }

  /** E and B at the corners of the cells, `[size, size, size, 3]` each: the means of the nearest stored values. */
  get fields(): Float64Array[] {
    const average = (values: Float64Array, axis: number): Float64Array =>
      values.map((value, cell) => (value + values[this.previous[axis][cell]]) / 2);
    const electric = this.electric.map(average);
    const magnetic = this.magnetic.map((values, axis) => average(average(values, (axis + 1) % 3), (axis + 2) % 3));
    return [electric, magnetic].map((field) =>
      new Float64Array(3 * this.size ** 3).map((_, at) => field[at % 3][Math.floor(at / 3)]),
    );
  }

  advance(steps: number): void {
    const { electric, magnetic, next, previous, timeStep } = this;
    for (let step = 0; step < steps; step++) {
      addCurl(magnetic, electric, next, -timeStep / 2);
      // A difference towards the previous cell has the opposite sign.
      addCurl(electric, magnetic, previous, -timeStep);
      addCurl(magnetic, electric, next, -timeStep / 2);
    }
  }

  private coordinate(cell: number, axis: number): number {
    return Math.floor(cell / this.size ** (2 - axis)) % this.size;
  }

  /** The grid sees a wave vector k as 2 sin(k/2). A wave across that has no divergence, and travels one way only. */
  private add({ cycles, amplitude, phase }: PlaneWave): void {
    const { size } = this;
    const k = cycles.map((count) => (2 * Math.PI * count) / size);
    const seen = k.map((component) => 2 * Math.sin(component / 2));
    const length = Math.hypot(...seen);
    const direction = seen.map((component) => component / length);
    const across = cross(direction, amplitude);
    const e = cross(across, direction);
    const b = across.map((component) => component * Math.sqrt(1 - ((length * this.timeStep) / 2) ** 2));

    // The angle takes only `size` values over the grid.
    const turns = new Int32Array(size ** 3);
    for (let x = 0, cell = 0; x < size; x++) {
      for (let y = 0; y < size; y++) {
        for (let z = 0; z < size; z++)
          turns[cell++] = (((x * cycles[0] + y * cycles[1] + z * cycles[2]) % size) + size) % size;
      }
    }
    const addCosine = (values: Float64Array, height: number, shift: number): void => {
      const table = new Float64Array(size).map(
        (_, turn) => height * Math.cos((2 * Math.PI * turn) / size + phase + shift),
      );
      for (let cell = 0; cell < values.length; cell++) values[cell] += table[turns[cell]];
    };
    for (const axis of AXES) {
      addCosine(this.electric[axis], e[axis], k[axis] / 2);
      addCosine(this.magnetic[axis], b[axis], (k[(axis + 1) % 3] + k[(axis + 2) % 3]) / 2);
    }
  }
}

/** Adds `scale` times the curl of `source`, with each derivative taken as a neighbour's value minus the cell's own. */
function addCurl(target: Float64Array[], source: Float64Array[], neighbours: Int32Array[], scale: number): void {
  for (const axis of AXES) {
    const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
    const [values, first, second, alongU, alongV] = [target[axis], source[u], source[v], neighbours[u], neighbours[v]];
    for (let cell = 0; cell < values.length; cell++) {
      values[cell] += scale * (second[alongU[cell]] - second[cell] - first[alongV[cell]] + first[cell]);
    }
  }
}
