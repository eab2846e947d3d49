import { expect, it } from 'vitest';
import { FlowSolver } from '../../../experiments/fluid/solver.js';

const SIZE = 32;
const { sin, cos, exp } = Math;

function sample(f: (x: number, y: number) => number[]) {
  const coordinate = (index: number) => (2 * Math.PI * index) / SIZE;
  const points = Array.from({ length: SIZE * SIZE }, (_, at) =>
    f(coordinate(Math.floor(at / SIZE)), coordinate(at % SIZE)),
  );
  return Float64Array.from(points.flat());
}

const distance = (a: Float64Array, b: Float64Array) => Math.max(...a.map((value, at) => Math.abs(value - b[at])));
const power = (values: Float64Array) => values.reduce((sum, value) => sum + value ** 2, 0);

it('lets the Taylor–Green vortex decay at its exact rate', () => {
  const [viscosity, time] = [0.01, 2];
  const solver = new FlowSolver(
    SIZE,
    viscosity,
    sample((x, y) => [2 * sin(x) * sin(y), 1 + sin(x) * sin(y)]),
  );
  solver.advance(time, 20);
  const decay = exp(-2 * viscosity * time);
  expect(
    distance(
      solver.velocity,
      sample((x, y) => [decay * sin(x) * cos(y), -decay * cos(x) * sin(y)]),
    ),
  ).toBeLessThan(1e-12);
  expect(
    distance(
      solver.scalar,
      sample((x, y) => [1 + decay * sin(x) * sin(y)]),
    ),
  ).toBeLessThan(1e-12);
});

it.each([0, 1])('carries the scalar along a shear flow on axis %i, with an error of fourth order', (axis) => {
  const turned = (f: (along: number, across: number) => number[]) => sample((x, y) => (axis === 0 ? f(x, y) : f(y, x)));
  const [coarse, fine] = [10, 20].map((steps) => {
    const solver = new FlowSolver(
      SIZE,
      0,
      turned((along, across) => [(2 * axis - 1) * cos(across), sin(along)]),
    );
    solver.advance(1, steps);
    return distance(
      solver.scalar,
      turned((along, across) => [sin(along - sin(across))]),
    );
  });
  expect(fine).toBeLessThan(1e-7);
  expect(coarse / fine).toBeCloseTo(16, 0);
});

it('starts two waves of vorticity off as the Euler equations say', () => {
  // For ψ = cos x + cos 2y, ∂ω/∂t = 6 sin x sin 2y, so ∂ψ/∂t is a fifth of that.
  const time = 1e-4;
  const solver = new FlowSolver(
    SIZE,
    0,
    sample((x, y) => [cos(x) + 4 * cos(2 * y), 0]),
  );
  const before = solver.velocity;
  solver.advance(time, 1);
  const rate = solver.velocity.map((value, at) => (value - before[at]) / time);
  expect(
    distance(
      rate,
      sample((x, y) => [2.4 * sin(x) * cos(2 * y), -1.2 * cos(x) * sin(2 * y)]),
    ),
  ).toBeLessThan(1e-3);
});

it('keeps the energy and the variance without viscosity, though products reach past the grid', () => {
  const start = sample((x, y) => [
    4 * cos(9 * x + y) + 4 * sin(8 * x - 10 * y) + 3 * cos(x + 2 * y),
    cos(10 * x + 7 * y),
  ]);
  const solver = new FlowSolver(SIZE, 0, start);
  const [energy, variance] = [solver.velocity, solver.scalar].map(power);
  solver.advance(0.5, 100);
  expect(power(solver.velocity) / energy).toBeCloseTo(1, 6);
  expect(power(solver.scalar) / variance).toBeCloseTo(1, 6);
});
