import { describe, expect, it } from 'vitest';
import { drawSample, integrate, type Sample } from '../../../experiments/nbody/simulator.js';
import { Random } from '../../../experiments/random.js';
import { mean, officialArrays, sampleOf } from './official.js';

const largestDifference = (a: Float64Array, b: Float64Array) => Math.max(...a.map((x, at) => Math.abs(x - b[at])));
const dot = (a: number[], b: number[]) => a.reduce((sum, x, axis) => sum + x * b[axis], 0);
const vectorOf = (flat: Float64Array, body: number) => [...flat.subarray(3 * body, 3 * body + 3)];
const starOf = ({ masses }: Sample) => masses.findIndex((mass) => mass >= 1);

function orbitsOf(sample: Sample) {
  const star = starOf(sample);
  const origin = vectorOf(sample.positions, star);
  const orbits = [...sample.masses].map((mass, body) => ({
    mass,
    starMass: sample.masses[star],
    offset: vectorOf(sample.positions, body).map((x, axis) => x - origin[axis]),
    velocity: vectorOf(sample.velocities, body),
  }));
  return orbits.filter((_, body) => body !== star);
}

function normalOf({ offset: p, velocity: v }: { offset: number[]; velocity: number[] }): number[] {
  const momentum = [0, 1, 2].map((i) => p[(i + 1) % 3] * v[(i + 2) % 3] - p[(i + 2) % 3] * v[(i + 1) % 3]);
  return momentum.map((x) => x / Math.hypot(...momentum));
}

describe('integrate', () => {
  it.each(['val', 'five-planets'] as const)('follows the official simulator on %s', (name) => {
    const arrays = officialArrays(name);
    for (let index = 0; index < arrays.m.shape[0]; index++) {
      const [masses, positions, velocities, end] = ['m', 'x_initial', 'v_initial', 'x_final'].map((key) =>
        sampleOf(arrays[key], index),
      );
      const official = name === 'val' ? sampleOf(arrays.trajectories, index) : undefined;
      const ours = official?.map(() => NaN);
      expect(largestDifference(integrate({ masses, positions, velocities }, ours), end)).toBeLessThan(1e-10);
      if (ours && official) expect(largestDifference(ours, official)).toBeLessThan(1e-10);
    }
  });

  it('leaves bodies at one point at rest', () => {
    const positions = new Float64Array(6).fill(3);
    expect(integrate({ masses: Float64Array.of(1, 2), positions, velocities: new Float64Array(6) })).toEqual(positions);
  });
});

// The tolerances are about four standard errors of 2,000 samples.
describe('drawSample', () => {
  const random = new Random(1, 'test');
  const samples = Array.from({ length: 2000 }, () => drawSample({ planets: 3, centre: [200, 0, 0] }, random));
  const orbits = samples.flatMap(orbitsOf);

  it('draws log-uniform masses', () => {
    const exponents = orbits.flatMap(({ mass, starMass }) => [Math.log10(mass) + 2, Math.log10(starMass)]);
    expect(exponents.every((exponent) => exponent > 0 && exponent < 1)).toBe(true);
    expect(Math.abs(mean(exponents) - 0.5)).toBeLessThan(0.015);
  });

  it('spreads planets evenly over the ring, on circular orbits with noise of 0.01', () => {
    const squaredRadii = orbits.map(({ offset }) => dot(offset, offset));
    expect(squaredRadii.every((squared) => squared > 0.01 && squared < 1)).toBe(true);
    expect(Math.abs(mean(squaredRadii) - 0.505)).toBeLessThan(0.015);
    const excess = orbits.map((o) => Math.hypot(...o.velocity) - Math.sqrt(o.starMass / Math.hypot(...o.offset)));
    expect(Math.sqrt(mean(excess.map((speed) => speed ** 2)))).toBeCloseTo(0.01, 3);
  });

  it('puts the planets in one plane of any orientation, going either way round', () => {
    const normals = samples.map((sample) => orbitsOf(sample).map(normalOf));
    const alignments = normals.map(([first, second]) => dot(first, second));
    expect(Math.min(...alignments.map(Math.abs))).toBeGreaterThan(0.99);
    expect(Math.abs(mean(alignments))).toBeLessThan(0.09);
    for (const axis of [0, 1, 2]) {
      expect(Math.abs(mean(normals.map(([first]) => first[axis] ** 2)) - 1 / 3)).toBeLessThan(0.027);
    }
  });

  it('puts the star at rest, at any index, with a deviation of 20 about the centre', () => {
    expect(samples.every((sample) => Math.hypot(...vectorOf(sample.velocities, starOf(sample))) === 0)).toBe(true);
    for (const body of [0, 1, 2, 3]) {
      expect(Math.abs(mean(samples.map((sample) => Number(starOf(sample) === body))) - 0.25)).toBeLessThan(0.04);
    }
    [200, 0, 0].forEach((centre, axis) => {
      const shifts = samples.map((sample) => vectorOf(sample.positions, starOf(sample))[axis] - centre);
      expect(Math.abs(mean(shifts))).toBeLessThan(1.8);
      expect(Math.abs(Math.sqrt(mean(shifts.map((shift) => shift ** 2))) - 20)).toBeLessThan(1.3);
    });
  });

  it('draws again when a body is flung out, as often happens with 30 planets', () => {
    for (let count = 0; count < 60; count++) {
      const { masses, positions, finalPositions } = drawSample({ planets: 30, centre: [0, 0, 0] }, random);
      const moves = finalPositions.map((end, at) => end - positions[at]);
      expect(Math.max(...masses.map((_, body) => Math.hypot(...vectorOf(moves, body))))).toBeLessThanOrEqual(2);
    }
  });
});
