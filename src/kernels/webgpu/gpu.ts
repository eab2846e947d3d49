/**
 * What our kernels add to a stock `WebGPUBackend`. They record into its command encoder, so they run in order with the
 * stock kernels, and a training step reads nothing back. It attaches to an instance, and not by subclassing, so that it
 * also serves a back end that the program had started before.
 */
import * as tf from '@tensorflow/tfjs';
import type { Shape } from '../operation.js';
import { extendBackend } from './extend.js';
import { Faults } from './faults.js';
import { WIDTH, type Arguments, type ArgumentValues, type Shader } from './shader.js';
import { ALIGNMENT, bytesOf, padded, Slabs, tooLarge, type Range } from './slabs.js';
import { encoderOf, submit, type StockGpuBackend } from './stock.js';

/** Tensors that are bound as one array, and where each starts in it, counted in values. */
export interface Binding {
  readonly range?: Range;
  readonly starts: readonly number[];
}

interface Scope {
  readonly made: tf.TensorInfo[];
  readonly cleanUps: (() => void)[];
}

const ARGUMENT_BYTES = 2 ** 18;

/** The ESM and the CommonJS build must share one `Gpu`, since only it knows where in a slab a tensor is. */
const ATTACHED = Symbol.for('tfjs-clifford.gpu');

export class Gpu {
  readonly faults: Faults;
  readonly slabs: Slabs;
  /** The device's own. Tests lower them. */
  readonly limits: { bindingBytes: number; workgroups: number };
  private readonly pipelines = new WeakMap<object, { pipeline: GPUComputePipeline; layout: GPUBindGroupLayout }>();
  /** Stands in for an input that is absent or empty. */
  private readonly nothing: GPUBuffer;
  /** The arguments of all dispatches since the last submission. */
  private argumentBuffer: GPUBuffer;
  private argumentBytes = 0;
  private scope?: Scope;

  static of(backend: StockGpuBackend): Gpu {
    return ((backend as { [ATTACHED]?: Gpu })[ATTACHED] ??= new Gpu(backend));
  }

  private constructor(readonly backend: StockGpuBackend) {
    const { limits } = backend.device;
    this.faults = new Faults(backend.device);
    this.slabs = new Slabs(backend);
    this.limits = {
      bindingBytes: Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize),
      workgroups: limits.maxComputeWorkgroupsPerDimension,
    };
    this.nothing = this.createStorage(ALIGNMENT);
    this.argumentBuffer = this.createStorage(ARGUMENT_BYTES);
    backend.tileWidth = WIDTH;
    extendBackend(backend, {
      slabs: this.slabs,
      faults: this.faults,
      nothing: this.nothing,
      onSubmit: () => (this.argumentBytes = 0),
    });
  }

  /** Runs an operation. Of the tensors that it allocates, only those that it returns remain. */
  operate(operation: () => tf.TensorInfo[]): tf.TensorInfo[] {
    this.faults.throwIfFailed();
    const outer = this.scope;
    const scope: Scope = (this.scope = { made: [], cleanUps: [] });
    let results: tf.TensorInfo[] = [];
    try {
      return (results = operation());
    } finally {
      const kept = new Set(results.map(({ dataId }) => dataId));
      for (const tensor of scope.made) {
        if (kept.has(tensor.dataId)) outer?.made.push(tensor);
        else this.backend.disposeData(tensor.dataId);
      }
      for (const cleanUp of scope.cleanUps) cleanUp();
      this.scope = outer;
    }
  }

  /** Tensors in one slab, which `bind` makes the output of a shader. */
  allocate(shapes: readonly Shape[]): tf.TensorInfo[] {
    const tensors = this.slabs.allocate(shapes);
    this.scope?.made.push(...tensors);
    return tensors;
  }

  bind(tensors: readonly (tf.TensorInfo | undefined)[]): Binding {
    const present = tensors.filter(
      (tensor): tensor is tf.TensorInfo => tensor !== undefined && bytesOf(tensor.shape) > 0,
    );
    if (present.length === 0) return { starts: tensors.map(() => 0) };
    let range = this.enclose(present);
    if (!range) {
      this.slabs.gather(present);
      range = this.enclose(present);
    }
    if (!range) {
      throw tooLarge(
        'bind at once',
        present.reduce((sum, { shape }) => sum + bytesOf(shape), 0),
        this.limits.bindingBytes,
      );
    }
    // Binding another group may move one of these tensors again.
    this.scope?.cleanUps.push(this.slabs.retain(present[0].dataId));
    const { offset } = range;
    return {
      range,
      starts: tensors.map((tensor) =>
        tensor && bytesOf(tensor.shape) > 0 ? (this.slabs.rangeOf(tensor).offset - offset) / 4 : 0,
      ),
    };
  }

  dispatch<A extends Arguments>(
    shader: Shader<A>,
    inputs: readonly Binding[],
    output: Binding,
    args: ArgumentValues<A>,
    jobs: number,
  ): void {
    if (jobs === 0 || !output.range) return;
    const { backend } = this;
    const { pipeline, layout } = this.pipelines.get(shader) ?? this.compile(shader);
    const ranges = [
      this.writeArguments(shader.pack(jobs, args)),
      output.range,
      ...inputs.map(({ range }) => range ?? { buffer: this.nothing }),
    ];
    const group = backend.device.createBindGroup({
      layout,
      entries: ranges.map((resource, binding) => ({ binding, resource })),
    });
    const pass = (backend.computePassEncoder ??= encoderOf(backend).beginComputePass());
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, group);
    const lines = Math.ceil(jobs / this.limits.workgroups);
    pass.dispatchWorkgroups(Math.ceil(jobs / lines), lines);
    if (++backend.dispatchCountInPass >= tf.env().getNumber('WEBGPU_DEFERRED_SUBMIT_BATCH_SIZE')) submit(backend);
  }

  /** Copies `count` values. */
  copy(from: tf.TensorInfo, first: number, to: tf.TensorInfo, at: number, count: number): void {
    if (count === 0) return;
    const [source, target] = [this.slabs.rangeOf(from), this.slabs.rangeOf(to)];
    encoderOf(this.backend).copyBufferToBuffer(
      source.buffer,
      source.offset + 4 * first,
      target.buffer,
      target.offset + 4 * at,
      4 * count,
    );
  }

  clear({ range }: Binding): void {
    if (range) encoderOf(this.backend).clearBuffer(range.buffer, range.offset, range.size);
  }

  private enclose(tensors: readonly tf.TensorInfo[]): Range | undefined {
    const ranges = tensors.map((tensor) => this.slabs.rangeOf(tensor));
    const offset = ranges.reduce((first, range) => Math.min(first, range.offset), Infinity);
    const size = ranges.reduce((end, range) => Math.max(end, range.offset + range.size), 0) - offset;
    const { buffer } = ranges[0];
    return size <= this.limits.bindingBytes && ranges.every((range) => range.buffer === buffer)
      ? { buffer, offset, size }
      : undefined;
  }

  private compile<A extends Arguments>(
    shader: Shader<A>,
  ): { pipeline: GPUComputePipeline; layout: GPUBindGroupLayout } {
    const { device } = this.backend;
    const { name: label, inputs } = shader.source;
    const entries = Array.from({ length: inputs.length + 2 }, (_, binding): GPUBindGroupLayoutEntry => ({
      binding,
      visibility: GPUShaderStage.COMPUTE,
      buffer: { type: binding === 1 ? 'storage' : 'read-only-storage' },
    }));
    const layout = device.createBindGroupLayout({ entries });
    const compute = { module: device.createShaderModule({ label, code: shader.code }), entryPoint: 'main' };
    const compiled = {
      layout,
      pipeline: device.createComputePipeline({
        label,
        layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }),
        compute,
      }),
    };
    this.pipelines.set(shader, compiled);
    return compiled;
  }

  private writeArguments(words: Uint32Array<ArrayBuffer>): Range {
    const size = words.byteLength;
    if (this.argumentBytes + size > this.argumentBuffer.size) submit(this.backend);
    if (size > this.argumentBuffer.size) {
      this.argumentBuffer.destroy();
      this.argumentBuffer = this.createStorage(padded(2 * size));
    }
    const offset = this.argumentBytes;
    this.backend.device.queue.writeBuffer(this.argumentBuffer, offset, words);
    this.argumentBytes += padded(size);
    return { buffer: this.argumentBuffer, offset, size };
  }

  private createStorage(size: number): GPUBuffer {
    return this.backend.device.createBuffer({ size, usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST });
  }
}
