import type * as tf from '@tensorflow/tfjs';
import type { Gpu } from '../gpu.js';
import { Shader } from '../shader.js';
import { THREADS } from './sums.js';

const shader = new Shader({
  name: 'integers to floats',
  inputs: ['u32'],
  output: 'f32',
  args: { size: 'u32' },
  threads: THREADS,
  main: `let i = job * ${THREADS}u + thread;
  if (i < size) { out[i] = f32(bitcast<i32>(in0[i])); }`,
});

/** `tf.cast` to float32 only relabels integers and booleans, and leaves converting them to whichever shader reads them. */
export function withFloatStorage(gpu: Gpu, tensor: tf.Tensor): tf.TensorInfo {
  if (tensor.dtype !== 'float32' || gpu.backend.tensorMap.get(tensor.dataId).dtype === 'float32') return tensor;
  const [floats] = gpu.allocate([tensor.shape]);
  gpu.dispatch(
    shader,
    [gpu.bind([tensor])],
    gpu.bind([floats]),
    { size: tensor.size },
    Math.ceil(tensor.size / THREADS),
  );
  return floats;
}
