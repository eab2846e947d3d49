import { normalPoints } from '../regression/source.js';
import { hullVolume } from './convex-hull.js';

const POINTS = 16;
const DIMENSION = 5;

export const source = normalPoints({
  name: 'hulls',
  folder: 'hulls',
  inputShape: [POINTS, DIMENSION],
  targetShape: [],
  target: (points) => hullVolume(points, DIMENSION),
});
