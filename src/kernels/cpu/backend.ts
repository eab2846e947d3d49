/**
 * The back end behind `native` and `simd`. It extends the stock `cpu` one, so every stock kernel still works. A tensor
 * moves into the device's heap when a tuned kernel first reads it, and stock kernels then see a view of the heap.
 */
import * as tf from '@tensorflow/tfjs';
import type { Shape } from '../operation.js';
import type { Device } from './device.js';
import { floats, initialise, type Block } from './heap.js';
import { Runner, WIDTH } from './runner.js';

type Values = tf.backend_util.BackendValues;

/** A tensor's data, in the form that stock kernels read. */
class Stored {
  block?: Block;

  constructor(
    public host: Values | undefined,
    readonly dtype: tf.DataType,
    public refCount: number,
  ) {}

  get values(): Values | undefined {
    return this.block ? floats(this.block) : this.host;
  }

  /** What is in the heap has the right number of values, and reshaping keeps that number. */
  fills(shape: number[]): boolean {
    if (!shape.every(isCount)) return false;
    return this.block !== undefined || (this.host?.length ?? 0) >= tf.util.sizeFromShape(shape);
  }
}

/** What we use of `MathBackendCPU`, which `@tensorflow/tfjs` does not export. */
interface StockBackend extends tf.KernelBackend {
  readonly data: tf.DataStorage<Stored>;
}

/** What tuned kernels work with. */
export interface CpuBackend extends tf.KernelBackend {
  readonly runner: Runner;
  /** Given fractions or negative numbers, stock kernels make tensors whose shape does not describe their values. */
  isWellFormed(tensor: tf.TensorInfo): boolean;
  /** The memory of a float32 tensor. */
  block(tensor: tf.TensorInfo): Block;
  address(tensor: tf.TensorInfo): number;
  /** The same, if it is in the heap and no other tensor refers to it. */
  exclusiveBlock(tensor: tf.TensorInfo): Block | undefined;
  /** A new float32 tensor with undefined contents. */
  output(shape: Shape): tf.TensorInfo;
  /** A tensor's own storage, which is valid until the next allocation. */
  peek(tensor: tf.TensorInfo): Values;
  /** Runs an operation, and frees its temporaries. If it throws, as when memory runs out, its outputs are freed too. */
  operate<Result>(operation: () => Result): Result;
}

/** TensorFlow.js lets fractions and negative numbers through, which must never become addresses. */
export function areCounts(...lists: (readonly number[])[]): boolean {
  return lists.every((list) => list.every(isCount));
}

function isCount(count: number): boolean {
  return Number.isInteger(count) && count >= 0;
}

export function createBackend(device: Device): CpuBackend {
  const Stock = (tf.findBackendFactory('cpu')() as tf.KernelBackend).constructor as new () => StockBackend;

  return new (class extends Stock implements CpuBackend {
    readonly tileWidth = WIDTH;
    readonly runner = new Runner(device);
    private made?: object[];
    private readonly inHeap = new Set<Stored>();

    isWellFormed({ dataId, shape }: tf.TensorInfo): boolean {
      return this.data.get(dataId).fills(shape);
    }

    block(tensor: tf.TensorInfo): Block {
      const stored = this.data.get(tensor.dataId);
      if (!stored.fills(tensor.shape)) {
        throw new Error(
          `A tensor of shape [${tensor.shape.join()}] does not hold that many values. ` +
            'Give the slice, pad or reshape that made it whole numbers, 0 or more.',
        );
      }
      if (stored.block) return stored.block;
      const values = stored.host as Float32Array;
      // `tf.cast` to float32 only relabels integers and booleans, and the tensor that it came from still needs them.
      if (stored.dtype !== 'float32' || this.runner.recorder) return this.runner.upload(values);
      const block = initialise(device.heap.allocate(4 * values.length), values);
      [stored.block, stored.host] = [block, undefined];
      this.inHeap.add(stored);
      return block;
    }

    address(tensor: tf.TensorInfo): number {
      return this.block(tensor).address;
    }

    exclusiveBlock({ dataId }: tf.TensorInfo): Block | undefined {
      const { refCount, block } = this.data.get(dataId);
      return refCount === 1 ? block : undefined;
    }

    output(shape: Shape): tf.TensorInfo {
      const [stored, dataId] = [new Stored(undefined, 'float32', 1), {}];
      stored.block = this.runner.allocate(tf.util.sizeFromShape(shape as number[]));
      this.inHeap.add(stored);
      this.data.set(dataId, stored);
      this.made?.push(dataId);
      return { dataId, shape: shape as number[], dtype: 'float32' };
    }

    peek({ dataId }: tf.TensorInfo): Values {
      return this.data.get(dataId).values as Values;
    }

    operate<Result>(operation: () => Result): Result {
      const outer = this.made;
      this.made = [];
      try {
        return this.runner.scoped(operation);
      } catch (error) {
        for (const dataId of this.made) this.disposeData(dataId, true);
        throw error;
      } finally {
        this.made = outer;
      }
    }

    override write(values: Values, shape: number[], dtype: tf.DataType): object {
      const dataId = {};
      this.move(dataId, values, shape, dtype, 1);
      return dataId;
    }

    override move(dataId: object, values: Values, _: number[], dtype: tf.DataType, refCount: number): void {
      // Stock kernels such as `slice` return views of their input, whose memory may be freed first.
      const isView = ArrayBuffer.isView(values) && device.owns(values.buffer);
      this.data.set(dataId, new Stored(isView ? values.slice() : values, dtype, refCount));
    }

    override readSync(dataId: object): Values {
      const { block } = this.data.get(dataId);
      return block ? floats(block).slice() : super.readSync(dataId);
    }

    override disposeData(dataId: object, force?: boolean): boolean {
      const stored = this.data.has(dataId) ? this.data.get(dataId) : undefined;
      const isGone = super.disposeData(dataId, force);
      if (isGone && stored) this.leaveHeap(stored);
      return isGone;
    }

    /** The device may serve another instance. The tensors that remain become the garbage collector's, as on `cpu`. */
    override dispose(): void {
      for (const stored of this.inHeap) {
        stored.host = (stored.values as Float32Array).slice();
        this.leaveHeap(stored);
      }
      device.dispose();
    }

    private leaveHeap(stored: Stored): void {
      if (!stored.block) return;
      stored.block.heap.free(stored.block);
      stored.block = undefined;
      this.inHeap.delete(stored);
    }
  })();
}
