/** Scores in the units of the labels. Each is taken on one mesh, over its scored vertices, and then over the meshes. */
import { rangeOf } from '../meshes/surface.js';
import { distance, dot, length, unit, vectorAt } from '../meshes/vector.js';
import type { Metrics } from '../task.js';
import type { ArteryData } from './data.js';
import type { Artery } from './preprocess.js';

export type MeshScores = Record<
  'approximationError' | 'deltaMax' | 'deltaMean' | 'mse' | 'meanCosineSimilarity' | 'scaleMax' | 'scaleMedian',
  number
>;

/** `[vertices]`: the lengths of the rows of `[vertices, 3]`, or their distances from those of `from`. */
export function magnitudes(vectors: Float32Array, from?: Float32Array): Float64Array {
  return Float64Array.from({ length: vectors.length / 3 }, (_, v) =>
    from ? distance(vectorAt(vectors, v), vectorAt(from, v)) : length(vectorAt(vectors, v)),
  );
}

export function scoreMesh({ wss, mask }: Artery, predicted: Float32Array): MeshScores {
  const scored = (values: Float64Array): Float64Array => values.filter((_, vertex) => mask[vertex] === 1);
  const [errors, sizes] = [scored(magnitudes(predicted, wss)), scored(magnitudes(wss)).sort()];
  const cosines = Float64Array.from(mask, (_, v) => dot(unit(vectorAt(predicted, v)), unit(vectorAt(wss, v))));
  const [squaredError, squaredSize] = [errors, sizes].map((values) => mean(values.map((value) => value ** 2)));
  return {
    approximationError: Math.sqrt(squaredError / squaredSize),
    deltaMax: rangeOf(errors)[1],
    deltaMean: mean(errors),
    mse: squaredError / 3,
    meanCosineSimilarity: mean(scored(cosines)),
    scaleMax: sizes[sizes.length - 1],
    scaleMedian: sizes[(sizes.length - 1) >> 1],
  };
}

/**
 * The mean of each score under its name, and its median and 75th percentile with `Median` and `P75` appended.
 * `loss` is the mean `mse` over the square of `labelScale`.
 */
export async function measure(
  predict: (artery: Artery) => Float32Array | Promise<Float32Array>,
  data: Pick<ArteryData, 'size' | 'artery'>,
  labelScale: number,
): Promise<Metrics> {
  const meshes: MeshScores[] = [];
  let largestLabel = 0;
  for (let index = 0; index < data.size; index++) {
    const artery = await data.artery(index);
    meshes.push(scoreMesh(artery, await predict(artery)));
    largestLabel = Math.max(largestLabel, rangeOf(magnitudes(artery.wss))[1]);
  }
  const rows = meshes.map((scores) => ({ ...scores, nmae: scores.deltaMean / largestLabel }));
  const metrics: Record<string, number> = {};
  for (const name of Object.keys(rows[0]) as (keyof (typeof rows)[number])[]) {
    const values = Float64Array.from(rows, (row) => row[name]).sort();
    metrics[name] = mean(values);
    metrics[`${name}Median`] = quantile(values, 0.5);
    metrics[`${name}P75`] = quantile(values, 0.75);
  }
  return { loss: metrics.mse / labelScale ** 2, ...metrics };
}

/** The root mean square of |wss| over the scored vertices. */
export function labelScaleOf({ entries }: ArteryData): number {
  const total = (key: 'squares' | 'scored'): number => entries.reduce((sum, entry) => sum + entry[key], 0);
  return Math.sqrt(total('squares') / total('scored'));
}

export async function scoreBaselines(data: ArteryData): Promise<Record<string, Metrics>> {
  return { zero: await measure(({ wss }) => new Float32Array(wss.length), data, labelScaleOf(data)) };
}

function mean(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function quantile(sorted: Float64Array, share: number): number {
  const place = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (place % 1) * (above - below);
}
