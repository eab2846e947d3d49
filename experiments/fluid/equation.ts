import type { Equation } from '../pde/equation.js';
import type { Random } from '../random.js';
import { SquareTransform } from './fourier.js';
import { FlowSolver } from './solver.js';

const SIZE = 64;
const MAX_WAVE_NUMBER = 8;
/** Of the side of the square, 2π, and the root mean square speed at the start, 1. */
const REYNOLDS_NUMBER = 1000;
const FRAME_TIME = 0.2;
/** Runge–Kutta is stable while |u| + |v| stays below 5.4 at the highest wave number, which is 21. */
const STEPS_PER_FRAME = 8;

export const equation: Equation = {
  name: 'fluid',
  grid: [SIZE, SIZE],
  grades: [0, 1],
  fields: [
    { name: 'scalar', components: [[0, 1]] },
    {
      name: 'velocity',
      components: [
        [1, 1],
        [2, 1],
      ],
    },
  ],
  history: 2,
  frames: 10,
  shown: { 'The scalar': 0, 'Velocity along x': 1 },

  *solve(random) {
    const solver = new FlowSolver(SIZE, (2 * Math.PI) / REYNOLDS_NUMBER, drawFields(random));
    for (;;) {
      yield [solver.scalar, solver.velocity];
      solver.advance(FRAME_TIME, STEPS_PER_FRAME);
    }
  },
};

/**
 * `[size, size, 2]`: a vorticity and a scalar. The speed and the scalar have a root mean square of 1, and about the
 * same energy at each wave number.
 */
function drawFields(random: Random): Float64Array {
  const [vorticity, scalar] = [1, 0].map((derivatives) => {
    const coefficients = new Float64Array(2 * SIZE * SIZE);
    let power = 0;
    // One of each pair of opposite wave vectors will do, since only the real part is kept.
    for (let kx = 0; kx <= MAX_WAVE_NUMBER; kx++) {
      for (let ky = kx === 0 ? 1 : -MAX_WAVE_NUMBER; ky <= MAX_WAVE_NUMBER; ky++) {
        const k = Math.hypot(kx, ky);
        for (let part = 0; part < 2 && k <= MAX_WAVE_NUMBER; part++) {
          const amplitude = random.normal(1 / Math.sqrt(k));
          power += amplitude ** 2 / 2;
          coefficients[2 * (kx * SIZE + ((ky + SIZE) % SIZE)) + part] = amplitude * k ** derivatives;
        }
      }
    }
    new SquareTransform(SIZE, MAX_WAVE_NUMBER).synthesise(coefficients);
    return coefficients.map((value) => value / Math.sqrt(power));
  });
  return vorticity.map((value, at) => (at % 2 === 0 ? value : scalar[at - 1]));
}
