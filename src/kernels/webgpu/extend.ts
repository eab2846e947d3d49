import type { Faults } from './faults.js';
import { bytesOf, checkBufferSize, tooLarge, type Slabs } from './slabs.js';
import type { StockGpuBackend } from './stock.js';

interface Extension {
  readonly slabs: Slabs;
  readonly faults: Faults;
  /** A buffer to bind in place of an empty tensor, since an empty binding is not valid. */
  readonly nothing: GPUBuffer;
  readonly onSubmit: () => void;
}

/** Teaches one instance of the stock back end about slabs, limits and faults. */
export function extendBackend(backend: StockGpuBackend, { slabs, faults, nothing, onSubmit }: Extension): void {
  const stock = Object.getPrototypeOf(backend) as StockGpuBackend;
  backend.releaseResource = (dataId) =>
    slabs.has(dataId) ? slabs.release(dataId) : stock.releaseResource.call(backend, dataId);
  backend.uploadToGPU = (dataId) => {
    const { resource, shape } = backend.tensorMap.get(dataId);
    if (resource) return;
    checkBufferSize(backend.device, bytesOf(shape));
    stock.uploadToGPU.call(backend, dataId);
  };
  backend.tensorToBinding = (tensor) => {
    const most = backend.device.limits.maxStorageBufferBindingSize;
    if (tensor && bytesOf(tensor.shape) > most) throw tooLarge('bind at once', bytesOf(tensor.shape), most);
    if (tensor && bytesOf(tensor.shape) === 0) return { buffer: nothing };
    return tensor && slabs.has(tensor.dataId) ? slabs.rangeOf(tensor) : stock.tensorToBinding.call(backend, tensor);
  };
  backend.submitQueue = () => {
    stock.submitQueue.call(backend);
    onSubmit();
    slabs.trim();
  };
  backend.getBufferData = (buffer) => faults.vouchFor(stock.getBufferData.call(backend, buffer));

  const prepareRead = (dataId: object): boolean => {
    const isOnDevice = backend.tensorMap.has(dataId) && !backend.tensorMap.get(dataId).values;
    if (!isOnDevice) return false;
    faults.throwIfFailed();
    slabs.separate(dataId);
    return true;
  };
  backend.read = async (dataId) => {
    prepareRead(dataId);
    return stock.read.call(backend, dataId);
  };
  backend.readSync = (dataId) => {
    if (prepareRead(dataId) && backend.tensorMap.get(dataId).resource && typeof OffscreenCanvas === 'undefined') {
      throw new Error(
        'WebGPU cannot read a tensor synchronously here. Use "await tensor.data()" or "await tensor.array()".',
      );
    }
    return stock.readSync.call(backend, dataId);
  };
  backend.readToGPU = (dataId, options) => {
    slabs.separate(dataId);
    return stock.readToGPU.call(backend, dataId, options);
  };
  backend.memory = () => {
    const own = stock.memory.call(backend) as {
      unreliable: boolean;
      numBytesInGPU: number;
      numBytesAllocatedInGPU: number;
    };
    return {
      ...own,
      numBytesInGPU: own.numBytesInGPU + slabs.bytesInUse,
      numBytesAllocatedInGPU: own.numBytesAllocatedInGPU + slabs.bytesAllocated,
    };
  };
  backend.dispose = () => {
    stock.dispose.call(backend);
    slabs.dispose();
  };
}
