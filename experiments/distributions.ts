/** The usual distributions, from one source of random numbers. */
export class Distributions {
  /** @param draw Uniform between 0 and 1, and never either */
  constructor(private readonly draw: () => number) {}

  /** Uniform on the open interval from `low` to `high`. */
  uniform(low = 0, high = 1): number {
    return low + this.draw() * (high - low);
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
}
