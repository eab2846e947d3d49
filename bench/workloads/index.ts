import { meshTrain } from './mesh.js';
import { nbodyPredict, nbodyTrain } from './nbody.js';
import { product } from './product.js';
import type { Workload } from './workload.js';

export const WORKLOADS: Readonly<Record<string, Workload>> = {
  'nbody-train': nbodyTrain,
  'nbody-predict': nbodyPredict,
  'mesh-train': meshTrain,
  product,
};
