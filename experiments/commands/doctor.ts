import * as tf from '@tensorflow/tfjs';
import { availableParallelism } from 'node:os';
import * as ga from '../../src/index.js';
import { describeMpi } from '../mpi/open-mpi.js';
import { formatTable } from '../table.js';
import type { Outcome } from './outcome.js';

export async function doctorCommand(): Promise<Outcome> {
  const backends = await ga.describeBackends();
  const node = process.versions.node;
  const tfjs = tf.version_core;
  const platform = `${process.platform} ${process.arch}`;
  const cores = availableParallelism();
  const rows = backends.map(({ name, available, detail }) => [name, available ? 'yes' : 'no', detail]);
  const table = formatTable([['Back end', 'Works', 'Details'], ...rows], 3);
  const mpi = await describeMpi();
  const parallel = `MPI, for training on several machines: ${mpi.available ? 'yes' : 'no'}. ${mpi.detail}`;
  return {
    text: `Node ${node}, TensorFlow.js ${tfjs}, ${platform}, cores: ${cores}\n\n${table}\n\n${parallel}`,
    json: { node, tfjs, platform, cores, backends, mpi },
  };
}
