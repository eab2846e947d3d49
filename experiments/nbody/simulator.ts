import { cross } from '../cross-product.js';
import type { Distributions } from '../distributions.js';

/** Bodies under Newtonian gravity with a gravitational constant of 1. Vectors are flat, three numbers a body. */
export interface System {
  readonly masses: Float64Array;
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
}

export interface Population {
  readonly planets: number;
  /** The mean position of the star. Without it, the star is at the origin and the orbits lie in the plane z = 0. */
  readonly centre?: readonly number[];
}

export interface Sample extends System {
  readonly finalPositions: Float64Array;
}

const STEPS = 100;
const TIME_STEP = 0.001;
export const DURATION = STEPS * TIME_STEP;
/** A trajectory has the start and the end of every step. */
export const FRAMES = STEPS + 1;

const STAR_MASS = [1, 10] as const;
const PLANET_MASS = [0.01, 0.1] as const;
const ORBIT_RADIUS = [0.1, 1] as const;
const VELOCITY_NOISE = 0.01;
const SHIFT_DEVIATION = 20;
/** A body that ends further than this from its start was flung out by a close encounter. */
const MAX_DISPLACEMENT = 2;
/** Bodies closer than this are treated as a distance of 1 apart, which leaves next to no force. */
const COINCIDENCE = 1e-9;

/** Draws systems until one stays together. */
export function drawSample(population: Population, random: Distributions): Sample {
  for (;;) {
    const system = drawSystem(population, random);
    const finalPositions = integrate(system);
    const moves = finalPositions.map((end, index) => end - system.positions[index]);
    const staysNear = (_: number, body: number): boolean =>
      Math.hypot(...moves.subarray(3 * body, 3 * body + 3)) <= MAX_DISPLACEMENT;
    if (system.masses.every(staysNear)) return { ...system, finalPositions };
  }
}

/**
 * The positions after `DURATION`, by semi-implicit Euler steps.
 *
 * @param trajectories If given, receives `[bodies, FRAMES, 3]`
 */
export function integrate(system: System, trajectories?: Float64Array): Float64Array {
  const { masses } = system;
  const positions = system.positions.slice();
  const velocities = system.velocities.slice();
  for (let frame = 0; ; frame++) {
    for (let body = 0; trajectories && body < masses.length; body++) {
      trajectories.set(positions.subarray(3 * body, 3 * body + 3), 3 * (body * FRAMES + frame));
    }
    if (frame === STEPS) return positions;
    accelerate(masses, positions, velocities);
    for (let index = 0; index < positions.length; index++) positions[index] += TIME_STEP * velocities[index];
  }
}

/** vᵢ += Δt Σⱼ mⱼ (pⱼ − pᵢ) / ‖pⱼ − pᵢ‖³, taking each pair once. */
function accelerate(masses: Float64Array, positions: Float64Array, velocities: Float64Array): void {
  for (let i = 0; i < masses.length; i++) {
    for (let j = 0; j < i; j++) {
      let squared = 0;
      for (let axis = 0; axis < 3; axis++) squared += (positions[3 * j + axis] - positions[3 * i + axis]) ** 2;
      const distance = Math.sqrt(squared);
      const scale = TIME_STEP / (distance < COINCIDENCE ? 1 : distance * squared);
      for (let axis = 0; axis < 3; axis++) {
        const pull = scale * (positions[3 * j + axis] - positions[3 * i + axis]);
        velocities[3 * i + axis] += masses[j] * pull;
        velocities[3 * j + axis] -= masses[i] * pull;
      }
    }
  }
}

/** A star with planets on nearly circular orbits in one plane, in random order, orientation and place. */
function drawSystem({ planets, centre }: Population, random: Distributions): System {
  const star = { mass: random.logUniform(...STAR_MASS), position: [0, 0, 0], velocity: [0, 0, 0] };
  const orbiting = Array.from({ length: planets }, () => {
    const radius = Math.sqrt(random.uniform(ORBIT_RADIUS[0] ** 2, ORBIT_RADIUS[1] ** 2));
    const angle = random.uniform(0, 2 * Math.PI);
    const speed = (random.uniform() < 0.5 ? -1 : 1) * Math.sqrt(star.mass / radius);
    const circular = [-speed * Math.sin(angle), speed * Math.cos(angle), 0];
    return {
      mass: random.logUniform(...PLANET_MASS),
      position: [radius * Math.cos(angle), radius * Math.sin(angle), 0],
      velocity: circular.map((component) => component + random.normal(VELOCITY_NOISE)),
    };
  });
  const bodies = random.permutation(planets + 1).map((index) => (index < planets ? orbiting[index] : star));
  const rotate = centre ? drawRotation(random) : (vector: number[]) => vector;
  const shift = centre?.map((mean) => mean + random.normal(SHIFT_DEVIATION)) ?? [0, 0, 0];
  return {
    masses: Float64Array.from(bodies, ({ mass }) => mass),
    positions: Float64Array.from(bodies.flatMap(({ position }) => rotate(position).map((x, axis) => x + shift[axis]))),
    velocities: Float64Array.from(bodies.flatMap(({ velocity }) => rotate(velocity))),
  };
}

/** A quaternion (w, u) of normal components points in a uniform direction, so its rotation is uniform too. */
function drawRotation(random: Distributions): (vector: number[]) => number[] {
  const [w, ...u] = Array.from({ length: 4 }, () => random.normal());
  const scale = 2 / Math.hypot(w, ...u) ** 2;
  return (vector) => {
    const once = cross(u, vector);
    const twice = cross(u, once);
    return vector.map((component, axis) => component + scale * (w * once[axis] + twice[axis]));
  };
}
