import type { Source } from '../regression/source.js';
import { VALIDATION_SPLIT } from '../task.js';
import { drawSystem, FRAME_DURATION, FRAMES, PARTICLES, simulate } from './simulator.js';

const INPUT_FRAME = 30;
const TARGET_FRAME = 40;
/** The time from a model's input to its target. */
export const DURATION = (TARGET_FRAME - INPUT_FRAME) * FRAME_DURATION;

const particles = [...Array(PARTICLES).keys()];
/** Every ordered pair of two particles, as receiver and sender. */
export const EDGES = particles.flatMap((i) => particles.filter((j) => j !== i).map((j) => [i, j] as const));

/** From each sample of `width` numbers, those at `places`. */
function pick(values: Float32Array, width: number, places: readonly number[]): Float32Array {
  const picked = new Float32Array((values.length / width) * places.length);
  return picked.map((_, at) => values[Math.floor(at / places.length) * width + places[at % places.length]]);
}

/** From `[samples, FRAMES, 3, particles]` to `[samples, particles, 3]`. */
function frameOf(trajectories: Float32Array, frame: number): Float32Array {
  const places = particles.flatMap((particle) => [0, 1, 2].map((axis) => (3 * frame + axis) * PARTICLES + particle));
  return pick(trajectories, FRAMES * 3 * PARTICLES, places);
}

export const source: Source = {
  name: 'charged',
  folder: 'nbody',
  fileOf: (array, split) => `${array}_${split === VALIDATION_SPLIT ? 'valid' : split}_charged5_initvel1small.npy`,
  stored: {
    loc: [FRAMES, 3, PARTICLES],
    vel: [FRAMES, 3, PARTICLES],
    edges: [PARTICLES, PARTICLES],
    charges: [PARTICLES, 1],
  },
  dtype: 'F64',
  testSamples: 2000,
  draw(random) {
    const system = drawSystem(random);
    const { charges } = system;
    const { positions, velocities } = simulate(system);
    const edges = particles.flatMap((i) => particles.map((j) => charges[i] * charges[j]));
    return { loc: positions, vel: velocities, edges, charges };
  },
  shapes: {
    positions: [PARTICLES, 3],
    velocities: [PARTICLES, 3],
    charges: [PARTICLES, 1],
    edgeAttributes: [EDGES.length, 1],
    targets: [PARTICLES, 3],
  },
  arrange: ({ loc, vel, edges, charges }) => ({
    positions: frameOf(loc, INPUT_FRAME),
    velocities: frameOf(vel, INPUT_FRAME),
    charges,
    edgeAttributes: pick(
      edges,
      PARTICLES ** 2,
      EDGES.map(([i, j]) => i * PARTICLES + j),
    ),
    targets: frameOf(loc, TARGET_FRAME),
  }),
};
