import type { Random } from '../random.js';

/** Unit masses under Coulomb's force. Vectors are `[3, particles]`, as in the files. */
export interface System {
  readonly charges: Float64Array;
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
}

export const PARTICLES = 5;
export const FRAMES = 49;
const STEPS_PER_FRAME = 100;
const TIME_STEP = 0.001;
export const FRAME_DURATION = STEPS_PER_FRAME * TIME_STEP;

const SPEED = 0.5;
/** Particles start within this distance of the origin on each axis. Later they go where they like. */
const BOX = 5;
/** The limit on each Cartesian component of the force on a particle, which makes close passes depend on the axes. */
const MAX_FORCE = 100;

export function drawSystem(random: Pick<Random, 'uniform' | 'normal'>): System {
  const charges = new Float64Array(PARTICLES).map(() => (random.uniform() < 0.5 ? -1 : 1));
  const positions = new Float64Array(3 * PARTICLES).map(() => random.normal());
  const directions = positions.map(() => random.normal());
  const velocities = directions.map((component, at) => {
    const particle = at % PARTICLES;
    return (SPEED * component) / Math.hypot(...[0, 1, 2].map((axis) => directions[axis * PARTICLES + particle]));
  });
  positions.forEach((coordinate, at) => {
    if (Math.abs(coordinate) <= BOX) return;
    const side = Math.sign(coordinate);
    positions[at] = 2 * side * BOX - coordinate;
    velocities[at] = -side * Math.abs(velocities[at]);
  });
  return { charges, positions, velocities };
}

/** Semi-implicit Euler steps. Both results are `[FRAMES, 3, particles]`, and the start is not among the frames. */
export function simulate(system: System): Record<'positions' | 'velocities', Float64Array> {
  const [positions, velocities] = [system.positions.slice(), system.velocities.slice()];
  const { length } = positions;
  const forces = new Float64Array(length);
  const frames = { positions: new Float64Array(FRAMES * length), velocities: new Float64Array(FRAMES * length) };
  for (let frame = 0; frame < FRAMES; frame++) {
    for (let step = 0; step < STEPS_PER_FRAME; step++) {
      addForces(system.charges, positions, forces);
      for (let at = 0; at < length; at++) {
        const force = forces[at];
        velocities[at] += TIME_STEP * (Math.abs(force) > MAX_FORCE ? Math.sign(force) * MAX_FORCE : force);
        positions[at] += TIME_STEP * velocities[at];
        forces[at] = 0;
      }
    }
    frames.positions.set(positions, frame * length);
    frames.velocities.set(velocities, frame * length);
  }
  return frames;
}

/** Fᵢ += Σⱼ qᵢ qⱼ (xᵢ − xⱼ) / ‖xᵢ − xⱼ‖³, taking each pair once. The axes are spelt out, as this loop is all the time. */
function addForces(charges: Float64Array, positions: Float64Array, forces: Float64Array): void {
  const y = charges.length;
  const z = 2 * y;
  for (let i = 1; i < charges.length; i++) {
    for (let j = 0; j < i; j++) {
      const dx = positions[i] - positions[j];
      const dy = positions[y + i] - positions[y + j];
      const dz = positions[z + i] - positions[z + j];
      const squared = dx * dx + dy * dy + dz * dz;
      const strength = (charges[i] * charges[j]) / (squared * Math.sqrt(squared));
      forces[i] += strength * dx;
      forces[j] -= strength * dx;
      forces[y + i] += strength * dy;
      forces[y + j] -= strength * dy;
      forces[z + i] += strength * dz;
      forces[z + j] -= strength * dz;
    }
  }
}
