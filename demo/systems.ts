/** The synthetic planetary systems of the demo, and the rigid motion that the visitor gives one. */
import { Distributions } from '../experiments/distributions.js';
import { drawSample, FRAMES, integrate, type Sample } from '../experiments/nbody/simulator.js';
import { Random } from '../src/ops/random.js';

export interface Pose {
  /** Radians about the x axis, then about the z axis. */
  readonly tilt: number;
  readonly turn: number;
  /** Along x. */
  readonly shift: number;
}

export interface Scene {
  /** `[bodies, 7]`: mass, position, velocity. */
  readonly bodies: number[][];
  /** `[bodies, frames, 3]`: the true paths. */
  readonly paths: number[][][];
}

/** Each call of the result draws a star at the origin, with three planets in the plane z = 0. */
export function systemsFrom(seed: number): () => Sample {
  const source = new Random(seed);
  const random = new Distributions(() => 1 - source.uniform());
  return () => drawSample({ planets: 3 }, random);
}

export function triples(values: Float64Array): number[][] {
  return Array.from({ length: values.length / 3 }, (_, at) => [...values.subarray(3 * at, 3 * at + 3)]);
}

export function bodiesOf({ masses, positions, velocities }: Sample): number[][] {
  const speeds = triples(velocities);
  return triples(positions).map((position, body) => [masses[body], ...position, ...speeds[body]]);
}

export function place(system: Sample, { tilt, turn, shift }: Pose): Scene {
  const rotate = ([x, y, z]: number[]): number[] => {
    const [v, w] = [y * Math.cos(tilt) - z * Math.sin(tilt), y * Math.sin(tilt) + z * Math.cos(tilt)];
    return [x * Math.cos(turn) - v * Math.sin(turn), x * Math.sin(turn) + v * Math.cos(turn), w];
  };
  const move = (point: number[]): number[] => rotate(point).map((x, axis) => (axis === 0 ? x + shift : x));
  const trajectories = new Float64Array(system.masses.length * FRAMES * 3);
  integrate(system, trajectories);
  const points = triples(trajectories).map(move);
  return {
    bodies: bodiesOf(system).map((body) => [body[0], ...move(body.slice(1, 4)), ...rotate(body.slice(4))]),
    paths: Array.from(system.masses, (_, body) => points.slice(body * FRAMES, (body + 1) * FRAMES)),
  };
}
