// The two containers of `torch.save`. Each holds a pickle, and beside it the bytes of the storages that it refers to.

import { elementBytes, FormatError, type FileElementType } from '../stored-array.js';
import { isZip, listZipMembers } from '../zip.js';
import { damaged, isObject, readPickle, type Pickle, type Pickled } from './pickle.js';

export const STORAGE_CLASSES: Readonly<Record<string, FileElementType | undefined>> = {
  'torch.DoubleStorage': 'F64',
  'torch.FloatStorage': 'F32',
  'torch.HalfStorage': 'F16',
  'torch.BFloat16Storage': 'BF16',
  'torch.LongStorage': 'I64',
  'torch.IntStorage': 'I32',
  'torch.ShortStorage': 'I16',
  'torch.CharStorage': 'I8',
  'torch.ByteStorage': 'U8',
  'torch.BoolStorage': 'BOOL',
};

/** The widths of storages that no layer takes. The older container cannot be walked without them. */
const OTHER_WIDTHS: Readonly<Record<string, number | undefined>> = {
  'torch.ComplexFloatStorage': 8,
  'torch.ComplexDoubleStorage': 16,
};

export interface Container {
  readonly pickle: Pickle;
  readonly bigEndian: boolean;
  readonly bytesOf: (key: string) => Uint8Array | undefined;
}

/** The number that the first pickle of a file from before PyTorch 1.6 holds. */
const LEGACY_MARK = Number(0x1950a86a20f9469cfc6cn);
const PROTOCOL = 0x80;
const COUNT_BYTES = 8;

export function looksLikeTorchFile(bytes: Uint8Array): boolean {
  return isZip(bytes) || (bytes[0] === PROTOCOL && bytes[1] >= 2 && bytes[1] <= 5);
}

export function openContainer(bytes: Uint8Array): Container {
  return isZip(bytes) ? openArchive(bytes) : openLegacyFile(bytes);
}

/** What a pickle says of a storage: `('storage', class, key, device, length)`. */
export function describeStorage(identifier: Pickled | undefined): { key: string; className: string } {
  const [tag, type, key] = Array.isArray(identifier) ? identifier : [];
  if (tag !== 'storage' || !isObject(type) || typeof key !== 'string') throw damaged('a tensor has no valid storage');
  return { key, className: type.name };
}

function openArchive(bytes: Uint8Array): Container {
  // All members lie in one folder, which has the name that the file was first saved under.
  const members = new Map(listZipMembers(bytes).map((member) => [member.name.replace(/^[^/]*\//, ''), member]));
  const pickle = members.get('data.pkl');
  if (!pickle) throw new FormatError('The archive has no data.pkl, so torch.save did not write it. Give such a file.');
  if (members.has('constants.pkl')) {
    throw new FormatError('This is a TorchScript program. Save its weights: torch.save(model.state_dict(), path).');
  }
  const unpacked = new Map<string, Uint8Array | undefined>();
  return {
    pickle: readPickle(pickle.read()),
    bigEndian: new TextDecoder().decode(members.get('byteorder')?.read().subarray(0, 4)) === 'big',
    bytesOf(key) {
      if (!unpacked.has(key)) unpacked.set(key, members.get(`data/${key}`)?.read());
      return unpacked.get(key);
    },
  };
}

/** Five pickles (a mark, a version, the machine, the object, the keys of the storages), and then each storage. */
function openLegacyFile(bytes: Uint8Array): Container {
  const mark = readPickle(bytes);
  if (typeof mark.value !== 'number' || Math.abs(mark.value / LEGACY_MARK - 1) > 1e-12) {
    throw new FormatError('This is a plain pickle, and nothing in it was run. Save the weights with torch.save.');
  }
  const pickle = readPickle(bytes, readPickle(bytes, readPickle(bytes, mark.end).end).end);
  const keys = readPickle(bytes, pickle.end);
  if (!Array.isArray(keys.value)) throw damaged('it does not list its storages');

  // A whole module also refers to the source code of its classes.
  const references = pickle.references.filter((reference) => !Array.isArray(reference) || reference[0] !== 'module');
  const classes = new Map<Pickled, string>(references.map(describeStorage).map((each) => [each.key, each.className]));
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const storages = new Map<Pickled, Uint8Array>();
  let at = keys.end;
  for (const key of keys.value) {
    const className = classes.get(key);
    if (className === undefined || at + COUNT_BYTES > bytes.length) throw damaged('a storage is missing');
    const dtype = STORAGE_CLASSES[className];
    const width = dtype ? elementBytes(dtype) : (OTHER_WIDTHS[className] ?? 1);
    const end = at + COUNT_BYTES + width * Number(view.getBigUint64(at, true));
    if (end > bytes.length) throw damaged('it ends within a storage');
    storages.set(key, bytes.subarray(at + COUNT_BYTES, end));
    at = end;
  }
  return { pickle, bigEndian: false, bytesOf: (key) => storages.get(key) };
}
