import type * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { parseOptions, type SchemaOf } from '../options.js';
import { Random } from '../random.js';
import { KdTree } from './kd-tree.js';
import { checkCoordinates, checkPoints } from './points.js';

/** Options of {@link farthestPoints}. */
export interface SamplingOptions {
  /** Decides the first point. The default is 0. */
  readonly seed?: number;
}

export const samplingSettings = z.strictObject({ seed: z.int().default(0) } satisfies SchemaOf<SamplingOptions>);

/**
 * The numbers of `count` points that cover the others evenly. The first is drawn, and each next one is the farthest
 * from all before it, with ties going to the lower number. No rotation, mirror or translation changes the choice,
 * except through ties.
 *
 * @param points `[nodes, coordinates]`
 */
export async function farthestPoints(points: tf.Tensor, count: number, options?: SamplingOptions): Promise<Int32Array> {
  const who = 'farthestPoints';
  const [nodes, dimension] = checkPoints(who, points);
  const { seed } = parseOptions(who, samplingSettings, options);
  if (!Number.isInteger(count) || count < 0 || count > nodes) {
    throw new Error(`${who}: count is ${count}. Give a whole number from 0 to ${nodes}, the number of points.`);
  }
  const coordinates = await points.data<'float32'>();
  checkCoordinates(who, coordinates, dimension);
  return sampleFarthest(coordinates, dimension, count, seed);
}

/** A new centre can only be the nearest one for points within its own distance from the others, so only those are met. */
export function sampleFarthest(coordinates: Float32Array, dimension: number, count: number, seed: number): Int32Array {
  const total = coordinates.length / dimension;
  const tree = new KdTree(coordinates, dimension);
  const gaps = new Tournament(total);
  const centres = new Int32Array(count);
  for (let n = 0; n < count; n++) {
    const centre = (centres[n] = n === 0 ? Math.floor(new Random(seed).uniform() * total) : gaps.winner);
    const reach = gaps.values[centre];
    gaps.lower(centre, -1);
    if (reach === 0) continue;
    tree.search(coordinates, centre, reach, (point, squared) => {
      gaps.lower(point, squared);
      return reach;
    });
  }
  return centres;
}

/** Keeps track of the largest of values that start infinite and only fall. */
class Tournament {
  readonly values: Float64Array;
  /** A binary heap of matches, each with the place of its winner. The last `size` are the values themselves. */
  private readonly winners: Int32Array;

  constructor(private readonly size: number) {
    this.values = new Float64Array(size).fill(Infinity);
    this.winners = new Int32Array(2 * size).map((_, match) => match - size);
    for (let match = size - 1; match >= 1; match--) this.play(match);
  }

  get winner(): number {
    return this.winners[1];
  }

  lower(place: number, value: number): void {
    if (value >= this.values[place]) return;
    this.values[place] = value;
    for (let match = (place + this.size) >> 1; match >= 1 && this.winners[match] === place; match >>= 1)
      this.play(match);
  }

  private play(match: number): void {
    const { values, winners } = this;
    const [a, b] = [winners[2 * match], winners[2 * match + 1]];
    winners[match] = values[a] > values[b] || (values[a] === values[b] && a < b) ? a : b;
  }
}
