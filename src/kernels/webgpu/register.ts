import * as tf from '@tensorflow/tfjs';
import { adamW } from '../adamw.js';
import { attention, attentionGradient } from '../attention.js';
import { axisProduct } from '../axis-product.js';
import { convolution, filterGradient } from '../convolution.js';
import { linear, weightGradient } from '../linear.js';
import { modeProduct, modeWeightGradient } from '../mode-product.js';
import type { Operation, Shape } from '../operation.js';
import { rowwise } from '../rowwise.js';
import { setSum } from '../set-sum.js';
import { sparseRows, sparseRowsOfEach } from '../sparse-rows.js';
import { tile, untile } from '../tiles.js';
import { Gpu } from './gpu.js';
import type { StockGpuBackend } from './stock.js';
import { adamWOnGpu } from './tuned/adamw.js';
import { attentionGradientOnGpu, attentionOnGpu } from './tuned/attention.js';
import { withFloatStorage } from './tuned/floats.js';
import { axisProductOnGpu } from './tuned/axis-product.js';
import { convolutionOnGpu, filterGradientOnGpu } from './tuned/convolution.js';
import { linearOnGpu } from './tuned/linear.js';
import { modeProductOnGpu, modeWeightGradientOnGpu } from './tuned/mode-product.js';
import { rowwiseOnGpu } from './tuned/rowwise.js';
import { setSumOnGpu } from './tuned/set-sum.js';
import { sparseRowsOnGpu } from './tuned/sparse-rows.js';
import { tileOnGpu, untileOnGpu } from './tuned/tiles.js';
import { weightGradientOnGpu } from './tuned/weight-gradient.js';

export function registerGpuKernels(name: string): void {
  const register = <Spec>(
    operation: Operation<Spec>,
    run: (gpu: Gpu, inputs: tf.TensorInfo[], spec: Spec, shapes: Shape[]) => tf.TensorInfo[],
  ): void => {
    // A program that had started the stock back end by itself has the portable kernels there.
    if (tf.getKernel(operation.definition.name, name)) tf.unregisterKernel(operation.definition.name, name);
    operation.registerKernel<StockGpuBackend>(name, (backend, inputs, spec, shapes) => {
      const gpu = Gpu.of(backend);
      return gpu.operate(() =>
        run(
          gpu,
          inputs.map((input) => withFloatStorage(gpu, input)),
          spec,
          shapes,
        ),
      );
    });
  };
  register(tile, tileOnGpu);
  register(untile, untileOnGpu);
  register(rowwise, rowwiseOnGpu);
  register(linear, linearOnGpu);
  register(weightGradient, weightGradientOnGpu);
  register(attention, attentionOnGpu);
  register(attentionGradient, attentionGradientOnGpu);
  register(setSum, setSumOnGpu);
  register(sparseRows, sparseRowsOnGpu(0));
  register(sparseRowsOfEach, sparseRowsOnGpu(1));
  register(convolution, convolutionOnGpu);
  register(filterGradient, filterGradientOnGpu);
  register(axisProduct, axisProductOnGpu);
  register(modeProduct, modeProductOnGpu);
  register(modeWeightGradient, modeWeightGradientOnGpu);
  register(adamW, adamWOnGpu);
}
