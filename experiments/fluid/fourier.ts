import FFT from 'fft.js';

/**
 * Fourier transforms of complex fields `[size, size, 2]` that hold no wave number above `cutoff` on either axis.
 * Such a field is the sum of its coefficients times exp(i k·x).
 */
export class SquareTransform {
  private readonly fft: FFT;
  private readonly line: Float64Array;
  private readonly result: Float64Array;
  private readonly between: Float64Array;
  private readonly all: number[];
  private readonly kept: number[];

  /** @param size A power of two */
  constructor(
    private readonly size: number,
    cutoff: number,
  ) {
    this.fft = new FFT(size);
    [this.line, this.result, this.between] = [1, 1, size].map((lines) => new Float64Array(2 * size * lines));
    this.all = Array.from({ length: size }, (_, index) => index);
    this.kept = this.all.filter((index) => Math.min(index, size - index) <= cutoff);
  }

  /** Replaces a field by its coefficients. Those above the cut-off are not valid. */
  analyse(field: Float64Array): void {
    this.pass(field, this.between, this.all, 1 / this.size, false);
    this.pass(this.between, field, this.kept, 1 / this.size, false);
  }

  /** Replaces coefficients by their field. */
  synthesise(coefficients: Float64Array): void {
    this.pass(coefficients, this.between.fill(0), this.kept, 1, true);
    this.pass(this.between, coefficients, this.all, 1, true);
  }

  /** Transforms some rows of `from` into columns of `to`. The inverse transform is the forward one read backwards. */
  private pass(from: Float64Array, to: Float64Array, rows: readonly number[], scale: number, inverse: boolean): void {
    const { size, line, result } = this;
    for (const row of rows) {
      for (let at = 0; at < 2 * size; at++) line[at] = from[2 * size * row + at];
      this.fft.transform(result, line);
      for (let index = 0; index < size; index++) {
        const source = 2 * (inverse ? -index & (size - 1) : index);
        to[2 * (index * size + row)] = scale * result[source];
        to[2 * (index * size + row) + 1] = scale * result[source + 1];
      }
    }
  }
}
