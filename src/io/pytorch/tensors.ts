import { decodeArray, elementBytes, elementCount, FormatError, isShape, type StoredArray } from '../stored-array.js';
import { gatherStrided } from '../strided.js';
import { damaged, isObject, type Pickled, type PickledObject } from './pickle.js';
import { describeStorage, STORAGE_CLASSES, type Container } from './storages.js';

const REBUILD = 'torch._utils._rebuild_';
const TENSORS = ['tensor', 'tensor_v2'].map((name) => REBUILD + name);
const PARAMETERS = ['parameter', 'parameter_with_state'].map((name) => REBUILD + name);
/** A tensor with attributes of its own: `(function, class, arguments, state)`. */
const WITH_ATTRIBUTES = 'torch._tensor._rebuild_from_type_v2';

/** Views may overlap or repeat their elements. Together they may be this much larger than what they view. */
const VIEW_FACTOR = 4;
const VIEW_ALLOWANCE_BYTES = 2 ** 24;

export function isTensor({ kind, name }: PickledObject): boolean {
  return kind === 'call' && (name.startsWith(REBUILD) || name === WITH_ATTRIBUTES);
}

/** Copies tensors out of their storages. Equal views share one copy. */
export class TensorReader {
  private readonly copies = new Map<Uint8Array, Map<string, StoredArray>>();
  private budget = VIEW_ALLOWANCE_BYTES;

  constructor(private readonly container: Container) {}

  /** Gives nothing for a tensor that is sparse, quantised, complex or of another type that no layer takes. */
  read(key: string, tensor: PickledObject): StoredArray | undefined {
    const { name, args } = unwrap(unwrap(tensor));
    if (!TENSORS.includes(name)) return undefined;
    const [reference, offset, shape, strides] = args;
    const storage = describeStorage(isObject(reference) ? reference.args[0] : undefined);
    const dtype = STORAGE_CLASSES[storage.className];
    if (!dtype) return undefined;
    const bytes = this.container.bytesOf(storage.key);
    if (!bytes) throw damaged(`the data of "${key}" is missing`);
    if (typeof offset !== 'number' || !isShape([offset]) || !isShape(shape) || !isShape(strides)) {
      throw damaged(`"${key}" has no valid offset, shape and strides`);
    }

    const [width, count] = [elementBytes(dtype), elementCount(shape)];
    const last = shape.reduce((sum: number, size, axis) => sum + (size - 1) * strides[axis], offset);
    if (strides.length !== shape.length || (count > 0 && (last + 1) * width > bytes.length)) {
      throw damaged(`"${key}" reaches beyond its data`);
    }

    const copies = this.copies.get(bytes) ?? new Map<string, StoredArray>();
    if (copies.size === 0) this.budget += VIEW_FACTOR * bytes.length;
    this.copies.set(bytes, copies);
    const view = [dtype, offset, shape, strides].join(' ');
    if (!copies.has(view)) {
      this.budget -= count * width;
      if (this.budget < 0) {
        throw new FormatError(`With "${key}" the tensors are far larger than their data. Clone them before saving.`);
      }
      const layout = { width, shape, strides, bigEndian: this.container.bigEndian };
      copies.set(view, decodeArray(dtype, [...shape], gatherStrided(bytes.subarray(offset * width), layout)));
    }
    return copies.get(view);
  }
}

type Call = { readonly name: string; readonly args: readonly Pickled[] };

function unwrap(call: Call): Call {
  const [inner, , args] = call.args;
  if (!isObject(inner)) return call;
  if (PARAMETERS.includes(call.name)) return inner;
  return call.name === WITH_ATTRIBUTES && Array.isArray(args) ? { name: inner.name, args } : call;
}
