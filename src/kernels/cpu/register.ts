/** Gives a CPU back end its kernels: ours, faster forms of the hot stock ones, and all the other stock ones. */
import * as tf from '@tensorflow/tfjs';
import { adamW } from '../adamw.js';
import { attention, attentionGradient } from '../attention.js';
import { axisProduct } from '../axis-product.js';
import { convolution, filterGradient } from '../convolution.js';
import { linear, weightGradient } from '../linear.js';
import { modeProduct, modeWeightGradient } from '../mode-product.js';
import type { Operation } from '../operation.js';
import { rowwise } from '../rowwise.js';
import { setSum } from '../set-sum.js';
import { sparseRows, sparseRowsOfEach } from '../sparse-rows.js';
import { tile, untile } from '../tiles.js';
import { createBackend, type CpuBackend } from './backend.js';
import type { Device } from './device.js';
import { playback, playbackOnCpu } from './replay/playback.js';
import { ARITHMETIC } from './stock/arithmetic.js';
import { MATMUL } from './stock/matmul.js';
import { MOVEMENT } from './stock/movement.js';
import type { Override } from './stock/override.js';
import { REDUCTIONS } from './stock/reductions.js';
import { adamWOnCpu } from './tuned/adamw.js';
import { attentionGradientOnCpu } from './tuned/attention-gradient.js';
import { attentionOnCpu } from './tuned/attention.js';
import { axisProductOnCpu } from './tuned/axis-product.js';
import { convolutionOnCpu, filterGradientOnCpu } from './tuned/convolution.js';
import { linearOnCpu } from './tuned/linear.js';
import { modeProductOnCpu, modeWeightGradientOnCpu } from './tuned/mode-product.js';
import { rowwiseOnCpu } from './tuned/rowwise.js';
import { setSumOnCpu } from './tuned/sets.js';
import { sparseRowsOnCpu } from './tuned/sparse-rows.js';
import { tileOnCpu, untileOnCpu } from './tuned/tiles.js';
import { weightGradientOnCpu } from './tuned/weight-gradient.js';

const OVERRIDES: Partial<Record<string, Override>> = { ...ARITHMETIC, ...MOVEMENT, ...REDUCTIONS, ...MATMUL };
const INDEX_INPUTS = ['indices', 'segmentIds'];

/** It is kept with the registration, where the ESM and the CommonJS build both find it. */
export function findCpuDevice(name: string): Device | undefined {
  return (tf.findBackendFactory(name) as { device?: Device } | null)?.device;
}

export function registerCpuBackend(name: string, device: Device): void {
  // The lowest priority: TensorFlow.js never picks it unasked.
  tf.registerBackend(
    name,
    Object.assign(() => createBackend(device), { device }),
    -1,
  );
  if (tf.getKernel(linear.definition.name, name)) return;

  for (const config of tf.getKernelsForBackend('cpu')) {
    const override = OVERRIDES[config.kernelName];
    if (config.kernelName.startsWith('Clifford')) continue;
    tf.registerKernel({
      ...config,
      backendName: name,
      kernelFunc: override ? preferring(override, config.kernelFunc) : config.kernelFunc,
    });
  }

  const register = <Spec>(
    operation: Operation<Spec>,
    write: (backend: CpuBackend, inputs: tf.Tensor[], spec: Spec, outputs: tf.TensorInfo[]) => void,
  ): void =>
    operation.registerKernel<CpuBackend>(name, (backend, inputs, spec, shapes) =>
      backend.operate(() => {
        const outputs = shapes.map((shape) => backend.output(shape));
        write(backend, inputs, spec, outputs);
        return outputs;
      }),
    );
  register(tile, tileOnCpu);
  register(untile, untileOnCpu);
  register(rowwise, rowwiseOnCpu);
  register(linear, linearOnCpu);
  register(weightGradient, weightGradientOnCpu);
  register(attention, attentionOnCpu);
  register(attentionGradient, attentionGradientOnCpu);
  register(setSum, setSumOnCpu);
  register(sparseRows, sparseRowsOnCpu(0));
  register(sparseRowsOfEach, sparseRowsOnCpu(1));
  register(convolution, convolutionOnCpu);
  register(filterGradient, filterGradientOnCpu);
  register(axisProduct, axisProductOnCpu);
  register(modeProduct, modeProductOnCpu);
  register(modeWeightGradient, modeWeightGradientOnCpu);
  register(playback, playbackOnCpu);
  adamW.registerKernel<CpuBackend>(name, (backend, inputs, spec) =>
    backend.operate(() => adamWOnCpu(backend, inputs, spec)),
  );
}

function preferring(override: Override, stock: tf.KernelFunc): tf.KernelFunc {
  return (params) => {
    const [backend, inputs] = [params.backend as CpuBackend, params.inputs as Record<string, tf.TensorInfo>];
    for (const key in inputs) {
      const input = inputs[key] as tf.TensorInfo | undefined;
      if (!input) continue;
      const hasType = input.dtype === 'float32' || INDEX_INPUTS.includes(key);
      if (!hasType || input.shape.includes(0) || !backend.isWellFormed(input)) return stock(params);
    }
    return backend.operate(() => override(backend, inputs, params.attrs as never)) ?? stock(params);
  };
}
