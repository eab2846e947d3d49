/** A fast, seeded stream of random numbers that is the same on every back end: a Weyl sequence, hashed. */
export class Random {
  /** How many numbers have been drawn. */
  draws = 0;
  private state = 0;
  private pendingSeed?: () => number;

  /** @param seed A function is called when the first number is drawn. */
  constructor(seed: number | (() => number) = Math.floor(Math.random() * 2 ** 32)) {
    if (typeof seed === 'number') this.restart(seed);
    else this.pendingSeed = seed;
  }

  restart(seed: number): void {
    this.pendingSeed = undefined;
    this.state = mix(seed) ^ mix(Math.floor(seed / 2 ** 32) + 1);
  }

  /** A whole number below 2³², fit to seed another stream. */
  integer(): number {
    if (this.pendingSeed) this.restart(this.pendingSeed());
    this.draws++;
    this.state = (this.state + 0x9e3779b9) | 0;
    return mix(this.state) >>> 0;
  }

  /** From 0 to 1, without 1. */
  uniform(): number {
    return this.integer() / 2 ** 32;
  }

  /** With mean 0 and deviation 1, by the method of Box and Muller. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}

/** The finaliser of MurmurHash3. */
function mix(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}
