import type { Equation } from '../pde/equation.js';
import type { Random } from '../random.js';
import { YeeSolver, type PlaneWave } from './solver.js';

const SIZE = 16;
const WAVES = 24;
/** The length of a wave vector, in cycles across the cube, is at most this. */
const MAX_CYCLES = 3;
/** Light crosses one cell between frames. */
const [TIME_STEP, STEPS_PER_FRAME] = [0.25, 4];

export const equation: Equation = {
  name: 'maxwell',
  grid: [SIZE, SIZE, SIZE],
  grades: [1, 2],
  fields: [
    {
      name: 'electric',
      components: [
        [0, 1],
        [1, 1],
        [2, 1],
      ],
    },
    // The bivector Bx e23 − By e13 + Bz e12.
    {
      name: 'magnetic',
      components: [
        [5, 1],
        [4, -1],
        [3, 1],
      ],
    },
  ],
  history: 1,
  frames: 6,
  shown: { 'E along x, in the plane z = 0': 0, 'B along z, in the plane z = 0': 3 },

  *solve(random) {
    const solver = new YeeSolver(
      SIZE,
      TIME_STEP,
      Array.from({ length: WAVES }, () => drawWave(random)),
    );
    for (;;) {
      yield solver.fields;
      solver.advance(STEPS_PER_FRAME);
    }
  },
};

/** All waves together give each component of E a mean square of about 1. */
function drawWave(random: Random): PlaneWave {
  for (;;) {
    const cycles = [0, 1, 2].map(() => Math.floor(random.uniform(-MAX_CYCLES, MAX_CYCLES + 1)));
    const length = Math.hypot(...cycles);
    if (length === 0 || length > MAX_CYCLES + 1e-9) continue;
    const amplitude = cycles.map(() => random.normal(Math.sqrt(3 / WAVES)));
    return { cycles, amplitude, phase: random.uniform(0, 2 * Math.PI) };
  }
}
