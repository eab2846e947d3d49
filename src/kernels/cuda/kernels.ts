/** The kernels that the back end `tensorflow` gets from us. Everything else runs its portable definition. */
import * as tf from '@tensorflow/tfjs';
import { memoize } from '../../algebra/memoize.js';
import { constantOperation, lookUpOperation, type Constants, type Indices } from '../portable/tables.js';

export const BACKEND_NAME = 'tensorflow';

/** What we use of the package's `NodeJSKernelBackend`. */
export interface TensorflowBackend extends tf.KernelBackend {
  readonly binding: { readonly TF_Version: string };
  readonly isGPUPackage: boolean;
  readonly isUsingGpuDevice: boolean;
  /** Runs one of TensorFlow's own operations, which infers the attributes that are types from the inputs. */
  executeSingleOutput(name: string, attributes: [], inputs: tf.TensorInfo[]): tf.Tensor;
}

const FIRST_AXIS: Indices = { values: Int32Array.of(0), shape: [] };

const collected = new FinalizationRegistry<() => void>((release) => release());

/** A table is handed to TensorFlow once, and stays there while it lives. `tf.memory` does not count it. */
const residentTables = memoize((backend: TensorflowBackend) =>
  memoize((table: Indices | Constants): tf.TensorInfo => {
    const [shape, dtype] = [[...table.shape], tf.util.inferDtype(table.values)];
    const dataId = backend.write(table.values, shape, dtype);
    collected.register(table, backend.disposeData.bind(backend, dataId, true));
    return { dataId, shape, dtype };
  }),
);

export function registerTensorflowKernels(): void {
  for (const { definition } of [constantOperation, lookUpOperation]) {
    if (tf.getKernel(definition.name, BACKEND_NAME)) tf.unregisterKernel(definition.name, BACKEND_NAME);
  }
  constantOperation.registerKernel(BACKEND_NAME, (backend: TensorflowBackend, _, table) => [
    backend.executeSingleOutput('Identity', [], [residentTables(backend)(table)]),
  ]);
  // The package's own gather reads its indices back on every call, to check them in JavaScript.
  lookUpOperation.registerKernel(BACKEND_NAME, (backend: TensorflowBackend, [x], indices) => [
    backend.executeSingleOutput(
      'GatherV2',
      [],
      [x, ...[indices, FIRST_AXIS].map((table) => residentTables(backend)(table))],
    ),
  ]);
}
