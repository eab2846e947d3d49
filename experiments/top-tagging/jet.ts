import * as tf from '@tensorflow/tfjs';

/** One row of a file, without its trailing padding. */
export interface Jet {
  /** `[slots, 4]`: E, px, py, pz. */
  readonly momenta: Float64Array;
  /** `[slots]`: 1 for a real constituent. */
  readonly occupied: Uint8Array;
  readonly isTop: boolean;
}

/**
 * `momenta` is `[jets, nodes, 4]`, `masses` `[jets, nodes, 2]`, `mask` `[jets, nodes]`, and `classes` `[jets, 2]`,
 * one-hot. `edges` is `[2, edges]`: receivers and senders among all nodes of the batch.
 */
export type JetBatch = Record<'momenta' | 'masses' | 'mask' | 'edges' | 'classes', tf.Tensor>;

/** Two particles of mass 1 along the beam line. They come first in every jet, and tell the model where that line is. */
export const BEAMS = [1, -1].map((direction) => [Math.SQRT2, 0, 0, direction]);

export function massOf([energy, x, y, z]: Iterable<number>): number {
  return Math.sqrt(Math.abs(energy ** 2 - x ** 2 - y ** 2 - z ** 2));
}

export function totalMomentum({ momenta }: Jet): number[] {
  const total = [0, 0, 0, 0];
  momenta.forEach((component, at) => (total[at % 4] += component));
  return total;
}

/** Keeps the slots that any of the jets uses. Masses are taken in float64, since they are small differences. */
export function collate(jets: readonly Jet[]): JetBatch {
  if (jets.length === 0) throw new Error('A batch has no rows. Ask for at least one jet.');
  const longest = Math.max(...jets.map(({ occupied }) => occupied.length));
  const slots = [...Array(longest).keys()].filter((slot) => jets.some(({ occupied }) => occupied[slot]));
  const shape = [jets.length, BEAMS.length + slots.length];
  const [momenta, masses, mask] = [4, 2, 1].map((width) => new Float32Array(shape[0] * shape[1] * width));
  const [receivers, senders]: number[][] = [[], []];

  jets.forEach((jet, row) => {
    const present: number[] = [];
    [...BEAMS, ...slots.map((slot) => jet.momenta.subarray(4 * slot, 4 * slot + 4))].forEach((momentum, place) => {
      if (momentum.length === 0) return;
      const node = row * shape[1] + place;
      momenta.set(momentum, 4 * node);
      masses[2 * node + (place < BEAMS.length ? 1 : 0)] = massOf(momentum);
      if (momentum[0] !== 0) present.push(node);
    });
    for (const receiver of present) {
      mask[receiver] = 1;
      for (const sender of present.filter((node) => node !== receiver)) {
        receivers.push(receiver);
        senders.push(sender);
      }
    }
  });
  return {
    momenta: tf.tensor(momenta, [...shape, 4]),
    masses: tf.tensor(masses, [...shape, 2]),
    mask: tf.tensor(mask, shape),
    edges: tf.tensor(new Int32Array(receivers.concat(senders)), [2, receivers.length]),
    classes: tf.tensor(jets.map(({ isTop }) => (isTop ? [0, 1] : [1, 0]))),
  };
}
