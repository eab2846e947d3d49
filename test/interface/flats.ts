/** Random objects of PGA, with the given leading axes. */
import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import { unit, type Sampler } from '../support/random.js';
import { cross } from './vectors.js';

export const lineThrough = (p: tf.Tensor, v: tf.Tensor) => ga.embedPlueckerRay(tf.concat([v, cross(p, v)], -1));
export const move = (versor: tf.Tensor, x: tf.Tensor) => ga.transform(ga.PGA, versor, x);

export const point = (random: Sampler, ...leading: number[]) => ga.embedPoint(random(...leading, 3));
export const line = (random: Sampler, ...leading: number[]) =>
  lineThrough(random(...leading, 3), unit(random(...leading, 3)));
export const plane = (random: Sampler, ...leading: number[]) =>
  ga.embedOrientedPlane(unit(random(...leading, 3)), random(...leading, 3));
export const motor = (random: Sampler, ...leading: number[]) =>
  ga.embedMotor(unit(random(...leading, 4)), random(...leading, 3));
