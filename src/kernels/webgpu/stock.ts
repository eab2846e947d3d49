/** What we use of `WebGPUBackend` 4.22, much of which is private there. Its version is pinned for that reason. */
import type * as tf from '@tensorflow/tfjs';

export interface TensorRecord {
  values?: tf.backend_util.BackendValues | null;
  resource?: GPUBuffer | null;
  external?: boolean;
  readonly shape: number[];
  readonly dtype: tf.DataType;
}

export interface StockGpuBackend extends tf.KernelBackend {
  readonly device: GPUDevice;
  readonly tensorMap: tf.DataStorage<TensorRecord>;
  commandEncoder: GPUCommandEncoder | null;
  computePassEncoder: GPUComputePassEncoder | null;
  dispatchCountInPass: number;
  /** Ours: read by `tileWidth()`. */
  tileWidth?: number;
  ensureCommandEncoderReady(): void;
  endComputePassEncoder(): void;
  makeTensorInfo(shape: number[], dtype: tf.DataType, values?: Float32Array): tf.TensorInfo;
  /** Gives a tensor a buffer of its own, and copies its values there, if there are some. */
  uploadToGPU: (dataId: object) => void;
  releaseResource: (dataId: object) => void;
  tensorToBinding: (tensor: tf.TensorInfo) => GPUBindingResource | null;
  getBufferData: (buffer: GPUBuffer) => Promise<ArrayBuffer>;
  submitQueue: () => void;
}

/** The encoder, outside any compute pass. */
export function encoderOf(backend: StockGpuBackend): GPUCommandEncoder {
  backend.ensureCommandEncoderReady();
  backend.endComputePassEncoder();
  return backend.commandEncoder as GPUCommandEncoder;
}

export function submit(backend: StockGpuBackend): void {
  encoderOf(backend);
  backend.submitQueue();
}
