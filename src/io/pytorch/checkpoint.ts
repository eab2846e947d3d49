import { readSafetensors } from '../safetensors.js';
import { FormatError, type StoredArray } from '../stored-array.js';
import { isObject, type Pickled, type PickledObject } from './pickle.js';
import { looksLikeTorchFile, openContainer } from './storages.js';
import { isTensor, TensorReader } from './tensors.js';

export interface CheckpointEntry {
  /** The keys that lead to the dict or module that holds the tensor, each followed by a dot, such as `model.`. */
  readonly holder: string;
  /** All keys that lead to the tensor, joined by dots. */
  readonly name: string;
  /** Absent if the tensor is of a type that no layer takes. */
  readonly array?: StoredArray;
}

/** The tensors of a file of weights. */
export interface Checkpoint {
  readonly format: 'pt' | 'safetensors';
  readonly entries: readonly CheckpointEntry[];
  readonly metadata: Readonly<Record<string, string>>;
  /** The Python names in a pickle other than those of tensors and plain containers. None was imported or called. */
  readonly foreign: readonly string[];
}

const MAX_DEPTH = 64;
/** A pickle can share a container, so that a walk would meet it exponentially often. */
const MAX_VISITS = 2_000_000;
const MAX_TENSORS = 50_000;
const MAX_NAME_LENGTH = 1000;

const PLAIN = /^(torch\.(_utils|_tensor|storage)\.\w+|torch\.\w+|collections\.OrderedDict|_*builtins?_*\.set)$/;
const LFS_POINTER = 'version https://git-lfs';
const JSON_START = { at: 8, byte: 0x7b };

/**
 * Reads a file of `torch.save` or a safetensors file, told apart by their content.
 *
 * @throws FormatError if the file is damaged, or beyond the limits above
 */
export function readCheckpoint(bytes: Uint8Array): Checkpoint {
  // The header length of a safetensors file can look like the start of a pickle, but its last bytes are zero.
  if (bytes[JSON_START.at] === JSON_START.byte && bytes[JSON_START.at - 1] === 0) {
    const { tensors, metadata } = readSafetensors(bytes);
    const entries = Object.entries(tensors).map(([name, array]) => ({ holder: '', name, array }));
    return { format: 'safetensors', entries, metadata, foreign: [] };
  }
  if (new TextDecoder().decode(bytes.subarray(0, LFS_POINTER.length)) === LFS_POINTER) {
    throw new FormatError('This is a Git LFS pointer, not the weights themselves. Run "git lfs pull".');
  }
  if (!looksLikeTorchFile(bytes)) {
    const fault = bytes.length === 0 ? 'The file is empty' : 'This is neither a PyTorch nor a safetensors file';
    throw new FormatError(`${fault}. Save the weights with torch.save(model.state_dict(), path).`);
  }
  const container = openContainer(bytes);
  const { value, globals } = container.pickle;
  const entries = findTensors(value, new TensorReader(container));
  return { format: 'pt', entries, metadata: {}, foreign: [...globals].filter((name) => !PLAIN.test(name)) };
}

/** Walks through dicts, lists and the weights of whole modules. Other objects are passed over. */
function findTensors(root: Pickled, reader: TensorReader): CheckpointEntry[] {
  const entries: CheckpointEntry[] = [];
  const ancestors = new Set<Pickled>();
  let visits = 0;
  const step = (): void => {
    if (++visits > MAX_VISITS) throw beyond(`more than ${MAX_VISITS} values`);
  };

  function* pairs(value: Pickled | undefined): Generator<[string, Pickled]> {
    const items = Array.isArray(value) ? value : isObject(value) ? value.items : [];
    const width = Array.isArray(value) ? 1 : 2;
    for (let at = 0; at + width <= items.length; at += width) {
      step();
      const key = width === 1 ? at : items[at];
      if (typeof key === 'string' || typeof key === 'number') yield [`${key}`, items[at + width - 1]];
    }
  }

  /** What `state_dict()` would visit, if `value` is a `torch.nn.Module`. */
  function members(value: PickledObject): [string, Pickled][] | undefined {
    const state = new Map(pairs(value.state));
    if (!state.has('_parameters')) return undefined;
    const unsaved = state.get('_non_persistent_buffers_set');
    const omitted = new Set([...pairs(isObject(unsaved) ? unsaved.args[0] : unsaved)].map(([, key]) => key));
    const all = ['_parameters', '_buffers', '_modules'].flatMap((field) => [...pairs(state.get(field))]);
    return all.filter(([key]) => !omitted.has(key));
  }

  function visit(value: Pickled, name: string, holder: string, inModule: boolean): void {
    if (!(isObject(value) || Array.isArray(value)) || ancestors.has(value)) return;
    if (name.length > MAX_NAME_LENGTH) throw beyond(`a name of more than ${MAX_NAME_LENGTH} characters`);
    if (isObject(value) && isTensor(value)) {
      if (entries.length === MAX_TENSORS) throw beyond(`more than ${MAX_TENSORS} tensors`);
      entries.push({ holder, name, array: reader.read(name, value) });
      return;
    }
    if (ancestors.size === MAX_DEPTH) throw beyond(`containers nested more than ${MAX_DEPTH} deep`);
    const module = isObject(value) ? members(value) : undefined;
    const prefix = name && `${name}.`;
    ancestors.add(value);
    for (const [key, child] of module ?? pairs(value)) visit(child, prefix + key, inModule ? holder : prefix, !!module);
    ancestors.delete(value);
  }

  visit(root, '', '', false);
  return entries;
}

function beyond(what: string): FormatError {
  return new FormatError(`The file holds ${what}, which is beyond the reader's limit. Save the state dict alone.`);
}
