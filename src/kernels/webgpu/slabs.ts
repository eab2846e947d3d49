/**
 * A shader may bind only eight buffers, and a layer has dozens of weights. So tensors may share a buffer, a slab: all
 * outputs of a kernel do, and inputs that must be bound together are moved into one, where they then stay.
 */
import * as tf from '@tensorflow/tfjs';
import type { Shape } from '../operation.js';
import { encoderOf, type StockGpuBackend } from './stock.js';

/** Every device can bind at multiples of this. */
export const ALIGNMENT = 256;

/** Free slabs are kept for reuse, up to this many bytes or the most that has been in use, if that is more. */
const IDLE_BYTES = 2 ** 26;

interface Slab {
  readonly buffer: GPUBuffer;
  owners: number;
}

/** Bytes of a buffer. */
export interface Range {
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly size: number;
}

export function padded(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}

export function bytesOf(shape: Shape): number {
  return 4 * tf.util.sizeFromShape(shape as number[]);
}

export class Slabs {
  private readonly places = new WeakMap<object, { slab: Slab; offset: number }>();
  /** The oldest first. */
  private readonly idle: GPUBuffer[] = [];
  private readonly all = new Set<GPUBuffer>();
  private peak = 0;
  bytesInUse = 0;
  bytesAllocated = 0;

  constructor(private readonly backend: StockGpuBackend) {}

  /** New float32 tensors, one after the other in one slab. Their contents are undefined. */
  allocate(shapes: readonly Shape[]): tf.TensorInfo[] {
    const offsets = layOut(shapes.map(bytesOf));
    const slab = offsets[shapes.length] > 0 ? this.acquire(offsets[shapes.length]) : undefined;
    return shapes.map((shape, i) => {
      const isEmpty = shape.includes(0);
      const tensor = this.backend.makeTensorInfo(
        shape as number[],
        'float32',
        isEmpty ? new Float32Array(0) : undefined,
      );
      if (slab && !isEmpty) this.place(tensor.dataId, slab, offsets[i]);
      return tensor;
    });
  }

  /** Where a tensor is on the device. It must not be empty. */
  rangeOf({ dataId, shape }: tf.TensorInfo): Range {
    this.backend.uploadToGPU(dataId);
    const buffer = this.backend.tensorMap.get(dataId).resource as GPUBuffer;
    return { buffer, offset: this.places.get(dataId)?.offset ?? 0, size: bytesOf(shape) };
  }

  has(dataId: object): boolean {
    return this.places.has(dataId);
  }

  /** Moves tensors into one new slab. */
  gather(tensors: readonly tf.TensorInfo[]): void {
    const distinct = [...new Map(tensors.map((tensor) => [tensor.dataId, tensor])).values()];
    const ranges = distinct.map((tensor) => this.rangeOf(tensor));
    const offsets = layOut(ranges.map(({ size }) => size));
    const slab = this.acquire(offsets[ranges.length]);
    for (let first = 0, last = 0; first < ranges.length; first = ++last) {
      // Tensors that are neighbours already move in one copy.
      const { buffer, offset } = ranges[first];
      while (
        ranges[last + 1]?.buffer === buffer &&
        ranges[last + 1].offset - offset === offsets[last + 1] - offsets[first]
      )
        last++;
      encoderOf(this.backend).copyBufferToBuffer(
        buffer,
        offset,
        slab.buffer,
        offsets[first],
        ranges[last].offset + ranges[last].size - offset,
      );
    }
    distinct.forEach(({ dataId }, i) => {
      this.backend.releaseResource(dataId);
      this.place(dataId, slab, offsets[i]);
    });
  }

  /** Gives a tensor a buffer of its own, which is what the stock back end reads from. */
  separate(dataId: object): void {
    const place = this.places.get(dataId);
    if (!place) return;
    const record = this.backend.tensorMap.get(dataId);
    const { values } = record;
    record.values = null;
    this.release(dataId);
    const own = this.rangeOf({ dataId, shape: record.shape, dtype: 'float32' });
    encoderOf(this.backend).copyBufferToBuffer(place.slab.buffer, place.offset, own.buffer, 0, own.size);
    record.values = values;
  }

  /** Keeps the slab of a tensor from being used again, until the result is called. */
  retain(dataId: object): () => void {
    const slab = this.places.get(dataId)?.slab;
    if (slab) slab.owners++;
    return () => slab && this.disown(slab);
  }

  /** Commands run in order, so a slab may be used again while commands that read it are still queued. */
  release(dataId: object): void {
    const place = this.places.get(dataId);
    if (!place) return;
    this.places.delete(dataId);
    this.backend.tensorMap.get(dataId).resource = null;
    this.disown(place.slab);
  }

  /** Call it only when no command is waiting to be submitted. */
  trim(): void {
    while (this.bytesAllocated - this.bytesInUse > Math.max(IDLE_BYTES, this.peak)) {
      const buffer = this.idle.shift() as GPUBuffer;
      this.bytesAllocated -= buffer.size;
      this.all.delete(buffer);
      buffer.destroy();
    }
  }

  dispose(): void {
    for (const buffer of this.all) buffer.destroy();
  }

  private place(dataId: object, slab: Slab, offset: number): void {
    slab.owners++;
    this.places.set(dataId, { slab, offset });
    Object.assign(this.backend.tensorMap.get(dataId), { resource: slab.buffer, external: false });
  }

  private disown(slab: Slab): void {
    if (--slab.owners > 0) return;
    this.bytesInUse -= slab.buffer.size;
    this.idle.push(slab.buffer);
  }

  private acquire(bytes: number): Slab {
    const { device } = this.backend;
    checkBufferSize(device, bytes);
    // Eight sizes between two powers of two, so that batches of slightly different sizes share buffers.
    const step = Math.max(ALIGNMENT, 2 ** (Math.floor(Math.log2(bytes)) - 3));
    const size = Math.min(Math.ceil(bytes / step) * step, device.limits.maxBufferSize);
    const index = this.idle.findLastIndex((buffer) => buffer.size === size);
    const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST;
    const buffer = index < 0 ? device.createBuffer({ size, usage }) : this.idle.splice(index, 1)[0];
    if (index < 0) this.bytesAllocated += size;
    this.all.add(buffer);
    this.peak = Math.max(this.peak, (this.bytesInUse += size));
    return { buffer, owners: 0 };
  }
}

/** The offset of each, then the end. */
function layOut(sizes: readonly number[]): number[] {
  const offsets = [0];
  sizes.forEach((size, i) => offsets.push(offsets[i] + padded(size)));
  return offsets;
}

export function checkBufferSize({ limits }: GPUDevice, bytes: number): void {
  if (bytes > limits.maxBufferSize) throw tooLarge('hold in one buffer', bytes, limits.maxBufferSize);
}

export function tooLarge(action: string, bytes: number, limit: number): Error {
  const [needed, most] = [bytes, limit].map((count) => (count / 2 ** 20).toFixed(1));
  return new Error(
    `WebGPU: ${needed} MiB are more than this device can ${action}, which is ${most} MiB. Use smaller batches.`,
  );
}
