import { createHash } from 'node:crypto';

/** Seeded random numbers, from Doty-Humphrey's small fast counting generator (sfc32). */
export class Random {
  private readonly state: Uint32Array;

  /** @param stream Names one use of the seed. Different streams are independent. */
  constructor(seed: number, stream: string) {
    const digest = createHash('sha256').update(`${seed} ${stream}`).digest();
    this.state = Uint32Array.from([0, 4, 8, 12], (offset) => digest.readUInt32LE(offset));
  }

  /** Uniform on the open interval from `low` to `high`. */
  uniform(low = 0, high = 1): number {
    return low + ((this.nextWord() + 0.5) / 2 ** 32) * (high - low);
  }

  logUniform(low: number, high: number): number {
    return Math.exp(this.uniform(Math.log(low), Math.log(high)));
  }

  /** Normal with mean 0. */
  normal(deviation = 1): number {
    return deviation * Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(this.uniform(0, 2 * Math.PI));
  }

  /** The numbers from 0 to `count` − 1 in random order. */
  permutation(count: number): number[] {
    const order = Array.from({ length: count }, (_, index) => index);
    for (let last = count - 1; last > 0; last--) {
      const chosen = Math.floor(this.uniform(0, last + 1));
      [order[last], order[chosen]] = [order[chosen], order[last]];
    }
    return order;
  }

  private nextWord(): number {
    const { state } = this;
    const word = (state[0] + state[1] + state[3]++) >>> 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + word;
    return word;
  }
}
