import type * as tf from '@tensorflow/tfjs';
import { checkTensor, formatShape } from '../checks.js';

/** @param advice Ends the sentence that says which axes to give. */
export function checkPoints(who: string, points: tf.Tensor, advice = ''): [nodes: number, dimension: number] {
  checkTensor(who, 'points', points);
  const [nodes, dimension = 0] = points.shape;
  if (points.rank === 2 && dimension > 0) return [nodes, dimension];
  throw new Error(
    `${who}: points has shape ${formatShape(points.shape)}. Give it the axes [nodes, coordinates]${advice}.`,
  );
}

/** @param isUsed Padding may hold anything. */
export function checkCoordinates(
  who: string,
  coordinates: Float32Array,
  dimension: number,
  isUsed: (point: number) => boolean = () => true,
): void {
  const bad = coordinates.findIndex((x, at) => !Number.isFinite(x) && isUsed(Math.floor(at / dimension)));
  if (bad < 0) return;
  throw new Error(`${who}: point ${Math.floor(bad / dimension)} has the coordinate ${coordinates[bad]}. Remove it.`);
}
