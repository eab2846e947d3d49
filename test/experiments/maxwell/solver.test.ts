import { expect, it } from 'vitest';
import { YeeSolver } from '../../../experiments/maxwell/solver.js';

// The amplitude is across the wave vector, whose length is 3 cycles, and B is their cross product over that length.
const WAVE = { cycles: [1, -2, 2], amplitude: [2, 2, 1], phase: 0.3 };
const MAGNETIC = [-2, 1, 2];

/** The largest error against the continuous wave, after a time in which light crosses a quarter of the cube. */
function errorOn(size: number) {
  const solver = new YeeSolver(size, 0.25, [WAVE]);
  solver.advance(size);
  const errors = solver.fields.map((field, index) =>
    field.map((value, at) => {
      const cell = Math.floor(at / 3);
      const place = [Math.floor(cell / size ** 2), Math.floor(cell / size) % size, cell % size];
      const turns = place.reduce((sum, x, axis) => sum + (x * WAVE.cycles[axis]) / size, -3 / 4);
      return Math.abs(value - [WAVE.amplitude, MAGNETIC][index][at % 3] * Math.cos(2 * Math.PI * turns + WAVE.phase));
    }),
  );
  return Math.max(...errors.map((field) => field.reduce((most, error) => Math.max(most, error))));
}

it('approaches a plane wave of the continuous equations at second order', () => {
  const [coarse, fine] = [16, 32].map(errorOn);
  expect(fine).toBeLessThan(0.1);
  expect(coarse / fine).toBeGreaterThan(3.6);
  expect(coarse / fine).toBeLessThan(4.4);
});

it("moves a wave at exactly the frequency of Yee's dispersion relation", () => {
  const [size, timeStep, steps] = [8, 0.25, 37];
  const seen = Math.hypot(...WAVE.cycles.map((count) => Math.sin((Math.PI * count) / size)));
  const anglePerStep = 2 * Math.asin(timeStep * seen);
  const solver = new YeeSolver(size, timeStep, [WAVE]);
  solver.advance(steps);
  const later = new YeeSolver(size, timeStep, [{ ...WAVE, phase: WAVE.phase - steps * anglePerStep }]).fields;
  solver.fields.forEach((field, index) => {
    expect(Math.max(...field.map((value, at) => Math.abs(value - later[index][at])))).toBeLessThan(1e-12);
  });
});
