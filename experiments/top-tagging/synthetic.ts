/**
 * Toy jets, for trying the task without its data set. They are cascades of isotropic two-body decays, in GeV, with no
 * parton shower and no detector, so scores on them say nothing about real jets.
 */
import type { Random } from '../random.js';
import { massOf, type Jet } from './jet.js';

type Momentum = readonly number[];

const TRANSVERSE_MOMENTUM = [550, 650] as const;
const MAX_PSEUDORAPIDITY = 2;
const TOP_MASS = 173;
const W_MASS = 80.4;
const BOTTOM_JET_MASS = 15;
/** The other jets have a wide range of masses, which covers the top's. */
const BACKGROUND_MASS = [40, 260] as const;
/** The relative error on a resonance's mass. */
const SMEARING = 0.08;
/** A product that would be lighter than this is a massless constituent. */
const LIGHTEST = 2;

export function drawJet(random: Random): Jet {
  const isTop = random.uniform() < 0.5;
  const smear = (mass: number): number => mass * (1 + random.uniform(-SMEARING, SMEARING));
  const mass = isTop ? smear(TOP_MASS) : random.logUniform(...BACKGROUND_MASS);
  const transverse = random.uniform(...TRANSVERSE_MOMENTUM);
  const azimuth = random.uniform(0, 2 * Math.PI);
  const slope = Math.sinh(random.uniform(-MAX_PSEUDORAPIDITY, MAX_PSEUDORAPIDITY));
  const spatial = [Math.cos(azimuth), Math.sin(azimuth), slope].map((component) => transverse * component);
  const total = [Math.hypot(mass, ...spatial), ...spatial];

  const prongs = isTop ? decay(total, [smear(W_MASS), smear(BOTTOM_JET_MASS)], random) : [total];
  const constituents = prongs.flatMap((prong) => fragment(prong, random));
  constituents.sort((a, b) => Math.hypot(b[1], b[2]) - Math.hypot(a[1], a[2]));
  return {
    momenta: new Float64Array(constituents.flat()),
    occupied: new Uint8Array(constituents.length).fill(1),
    isTop,
  };
}

function fragment(parent: Momentum, random: Random): Momentum[] {
  const masses = [0, 1]
    .map(() => massOf(parent) * random.uniform(0.05, 0.5))
    .map((mass) => (mass < LIGHTEST ? 0 : mass));
  return decay(parent, masses, random).flatMap((child, at) => (masses[at] === 0 ? [child] : fragment(child, random)));
}

/** Two products of the given masses, back to back in a uniform direction in the parent's rest frame. */
function decay(parent: Momentum, [first, second]: readonly number[], random: Random): Momentum[] {
  const mass = massOf(parent);
  const [parentEnergy, ...motion] = parent;
  const restEnergy = (mass ** 2 + first ** 2 - second ** 2) / (2 * mass);
  const direction = motion.map(() => random.normal());
  const scale = Math.sqrt(restEnergy ** 2 - first ** 2) / Math.hypot(...direction);
  const along = scale * motion.reduce((sum, component, axis) => sum + component * direction[axis], 0);
  const energy = (parentEnergy * restEnergy + along) / mass;
  const boost = (restEnergy + energy) / (parentEnergy + mass);
  const child = [energy, ...motion.map((component, axis) => scale * direction[axis] + boost * component)];
  return [child, parent.map((component, axis) => component - child[axis])];
}
