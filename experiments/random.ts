import { createHash } from 'node:crypto';
import { Distributions } from './distributions.js';

/** Seeded random numbers, from Doty-Humphrey's small fast counting generator (sfc32). */
export class Random extends Distributions {
  /** @param stream Names one use of the seed. Different streams are independent. */
  constructor(seed: number, stream: string) {
    const digest = createHash('sha256').update(`${seed} ${stream}`).digest();
    const state = Uint32Array.from([0, 4, 8, 12], (offset) => digest.readUInt32LE(offset));
    super(() => (nextWord(state) + 0.5) / 2 ** 32);
  }
}

function nextWord(state: Uint32Array): number {
  const word = (state[0] + state[1] + state[3]++) >>> 0;
  state[0] = state[1] ^ (state[1] >>> 9);
  state[1] = state[2] + (state[2] << 3);
  state[2] = ((state[2] << 21) | (state[2] >>> 11)) + word;
  return word;
}
