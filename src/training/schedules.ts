/** The learning rate of an update, given the number of updates before it. */
export type Schedule = (step: number) => number;

interface ScheduleOptions {
  /** The highest rate. */
  readonly learningRate: number;
  /** The number of updates in the whole run. */
  readonly steps: number;
  /** The rate after the last update, as a fraction of the highest. */
  readonly decay: number;
}

/** Lowers the rate by one factor after each `interval` updates. It stays constant in a run shorter than that. */
export function staircaseSchedule(options: ScheduleOptions & { readonly interval: number }): Schedule {
  const { learningRate, steps, decay, interval } = options;
  const stairs = Math.max(1, Math.floor(steps / interval));
  return (step) => learningRate * decay ** (Math.floor(step / interval) / stairs);
}

/** Raises the rate linearly over the first `warmup` fraction of the run, then lowers it along half a cosine. */
export function cosineSchedule(options: ScheduleOptions & { readonly warmup: number }): Schedule {
  const { learningRate, steps, decay, warmup } = options;
  const warmupSteps = Math.floor(warmup * steps);
  return (step) => {
    if (step < warmupSteps) return (learningRate * (step + 1)) / warmupSteps;
    const progress = (step - warmupSteps) / Math.max(1, steps - warmupSteps);
    return learningRate * (decay + ((1 - decay) * (1 + Math.cos(Math.PI * progress))) / 2);
  };
}

interface PlateauOptions extends Omit<ScheduleOptions, 'decay'> {
  /** The rate at the start and at the end. */
  readonly floor: number;
  /** The fraction of the run over which the rate rises. */
  readonly warmup: number;
  /** The fraction of the run over which it falls. */
  readonly cooldown: number;
}

/** Raises the rate along half a cosine, holds it, and lowers it along another at the end of the run. */
export function plateauSchedule({ learningRate, steps, floor, warmup, cooldown }: PlateauOptions): Schedule {
  const ramp = (distance: number, length: number): number =>
    distance >= length ? 1 : (1 - Math.cos((Math.PI * distance) / length)) / 2;
  const [rising, falling] = [warmup, cooldown].map((fraction) => Math.floor(fraction * steps));
  return (step) => floor + (learningRate - floor) * Math.min(ramp(step, rising), ramp(steps - step, falling));
}
