import { SquareTransform } from './fourier.js';

interface Mode {
  /** Where its coefficient lies in a square of them, and where that of the opposite wave vector lies. */
  readonly at: number;
  readonly opposite: number;
  readonly kx: number;
  readonly ky: number;
}

/**
 * Incompressible flow in the periodic square [0, 2π)², carrying a scalar that diffuses as fast as momentum does.
 *
 * The vorticity ω and the scalar s then obey the same equation, ∂q/∂t = −u·∇q + ν∇²q, and are solved together as the
 * complex field q = ω + i s. Products are taken on the grid, and the upper third of the wave numbers is dropped, so
 * nothing aliases. Time advances by the classical Runge–Kutta method, with the diffusion integrated exactly.
 */
export class FlowSolver {
  private readonly transform: SquareTransform;
  private readonly modes: Mode[] = [];
  /** The coefficients of q, `[size, size, 2]`. */
  private readonly state: Float64Array;
  private readonly scratch: Float64Array[];

  /** @param initial `[size, size, 2]`: the vorticity and the scalar, with x along the first axis */
  constructor(
    private readonly size: number,
    private readonly viscosity: number,
    initial: Float64Array,
  ) {
    const cutoff = Math.floor((size - 1) / 3);
    const place = (kx: number, ky: number): number => 2 * (((kx + size) % size) * size + ((ky + size) % size));
    for (let kx = -cutoff; kx <= cutoff; kx++) {
      for (let ky = -cutoff; ky <= cutoff; ky++)
        this.modes.push({ at: place(kx, ky), opposite: place(-kx, -ky), kx, ky });
    }
    this.transform = new SquareTransform(size, cutoff);
    [this.state, ...this.scratch] = Array.from({ length: 6 }, () => new Float64Array(2 * size * size));
    const coefficients = initial.slice();
    this.transform.analyse(coefficients);
    for (const { at } of this.modes) this.state.set(coefficients.subarray(at, at + 2), at);
  }

  /** `[size, size]` */
  get scalar(): Float64Array {
    const q = this.state.slice();
    this.transform.synthesise(q);
    return new Float64Array(this.size ** 2).map((_, point) => q[2 * point + 1]);
  }

  /** `[size, size, 2]` */
  get velocity(): Float64Array {
    return this.velocityOf(this.state, new Float64Array(this.state.length));
  }

  advance(duration: number, steps: number): void {
    const { state, modes } = this;
    const [stage, sum] = this.scratch;
    const dt = duration / steps;
    const halfDecays = modes.map(({ kx, ky }) => Math.exp((-this.viscosity * (kx * kx + ky * ky) * dt) / 2));
    // `state` and `sum` decay to the middle of the step after the first slope, and to its end after the third.
    const stages = [
      { weight: dt / 6, reach: dt / 2, decays: true },
      { weight: dt / 3, reach: dt / 2, decays: false },
      { weight: dt / 3, reach: dt, decays: true },
      { weight: dt / 6, reach: 0, decays: false },
    ];
    for (let step = 0; step < steps; step++) {
      stage.set(state);
      sum.set(state);
      for (const { weight, reach, decays } of stages) {
        const slope = this.advection(stage);
        for (let mode = 0; mode < modes.length; mode++) {
          const decay = decays ? halfDecays[mode] : 1;
          for (let at = modes[mode].at, end = at + 2; at < end; at++) {
            stage[at] = decay * (state[at] + reach * slope[at]);
            sum[at] = decay * (sum[at] + weight * slope[at]);
            state[at] *= decay;
          }
        }
      }
      state.set(sum);
    }
  }

  /** The coefficients of −u·∇q. */
  private advection(q: Float64Array): Float64Array {
    const velocity = this.velocityOf(q, this.scratch[2]);
    const [alongX, alongY] = [this.scratch[3].fill(0), this.scratch[4].fill(0)];
    for (const { at, kx, ky } of this.modes) {
      alongX[at] = -kx * q[at + 1];
      alongX[at + 1] = kx * q[at];
      alongY[at] = -ky * q[at + 1];
      alongY[at + 1] = ky * q[at];
    }
    this.transform.synthesise(alongX);
    this.transform.synthesise(alongY);
    for (let at = 0; at < q.length; at += 2) {
      alongX[at] = -velocity[at] * alongX[at] - velocity[at + 1] * alongY[at];
      alongX[at + 1] = -velocity[at] * alongX[at + 1] - velocity[at + 1] * alongY[at + 1];
    }
    this.transform.analyse(alongX);
    return alongX;
  }

  /** Fills `field` with u + i v, whose coefficients are (kx + i ky) ω / |k|². */
  private velocityOf(q: Float64Array, field: Float64Array): Float64Array {
    field.fill(0);
    for (const { at, opposite, kx, ky } of this.modes) {
      if (at === opposite) continue;
      // ω is the real part of q, so its coefficient is the mean of q's and the conjugate of the opposite one.
      const scale = 0.5 / (kx * kx + ky * ky);
      const real = scale * (q[at] + q[opposite]);
      const imaginary = scale * (q[at + 1] - q[opposite + 1]);
      field[at] = kx * real - ky * imaginary;
      field[at + 1] = kx * imaginary + ky * real;
    }
    this.transform.synthesise(field);
    return field;
  }
}
