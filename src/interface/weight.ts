/** Homogeneous coordinates: every multiple of a point is the same point, and its weight says which multiple it is. */
import { z } from 'zod';
import { ifGreater, type Value } from '../kernels/formula/value.js';
import { parseOptions } from '../ops/options.js';

const DEFAULT_THRESHOLD = 0.001;
const SMALLEST_NORMAL = 2 ** -126;

/** Options of {@link extractPoint}. */
export interface ExtractPointOptions {
  /** A weight no larger than this in magnitude is replaced by +threshold. The default is 0.001. */
  readonly threshold?: number;
}

const optionsSchema = z.strictObject({ threshold: z.number().positive().default(DEFAULT_THRESHOLD) });

export function thresholdOf(who: string, options: ExtractPointOptions | undefined): number {
  return parseOptions(who, optionsSchema, options).threshold;
}

export function overWeight(x: Value, weight: Value, threshold: Value | number = DEFAULT_THRESHOLD): Value {
  return x.div(ifGreater(weight.abs(), threshold, weight, threshold));
}

/** x / divisor, or x itself where the divisor is 0, with a finite gradient there. */
export function overNonZero(x: Value, divisor: Value): Value {
  return x.div(ifGreater(SMALLEST_NORMAL, divisor.abs(), 1, divisor));
}
