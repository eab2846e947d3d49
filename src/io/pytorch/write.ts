import { encodeArray, type StoredArray } from '../stored-array.js';
import { rowMajorStrides } from '../strided.js';
import { writeZip } from '../zip.js';
import { STORAGE_CLASSES } from './storages.js';

const encoder = new TextEncoder();

/** Instructions of pickle protocol 2, which is what `torch.load(weights_only=True)` takes. */
const bytesOf = (instructions: string): number[] => Array.from(instructions, (character) => character.charCodeAt(0));
const word = (value: number): number[] => [0, 8, 16, 24].map((shift) => (value >>> shift) & 0xff);
const integer = (value: number): number[] => [...bytesOf('J'), ...word(value)];
const text = (value: string): number[] => {
  const encoded = encoder.encode(value);
  return [...bytesOf('X'), ...word(encoded.length), ...encoded];
};
const tuple = (...items: number[][]): number[] => [...bytesOf('('), ...items.flat(), ...bytesOf('t')];
const global = (name: string): number[] => bytesOf(`c${name.replace(/\.(\w+)$/, '\n$1')}\n`);
const call = (name: string, ...args: number[][]): number[] => [...global(name), ...tuple(...args), ...bytesOf('R')];
const persistent = (identifier: number[]): number[] => [...identifier, ...bytesOf('Q')];
const FALSE = bytesOf('\x89');
const [OPEN_DICT, CLOSE_DICT] = ['\x80\x02}(', 'u.'].map(bytesOf);

/** Writes a state dict as `torch.save` does. The same tensors in the same order give the same bytes. */
export function writeTorchFile(tensors: Readonly<Record<string, StoredArray>>): Uint8Array {
  const storages: Record<string, Uint8Array> = {};
  const items = Object.entries(tensors).flatMap(([name, array], index) => {
    const { dtype, shape, data } = array;
    const className = Object.keys(STORAGE_CLASSES).find((key) => STORAGE_CLASSES[key] === dtype);
    if (!className) throw new Error(`Cannot write tensor "${name}": PyTorch has no storage of ${dtype}. Convert it.`);
    storages[`archive/data/${index}`] = encodeArray(`tensor "${name}"`, array);
    const storage = tuple(text('storage'), global(className), text(`${index}`), text('cpu'), integer(data.length));
    const [sizes, strides] = [shape, rowMajorStrides(shape)].map((numbers) => tuple(...numbers.map(integer)));
    const view = [persistent(storage), integer(0), sizes, strides];
    return [...text(name), ...call('torch._utils._rebuild_tensor_v2', ...view, FALSE, call('collections.OrderedDict'))];
  });
  return writeZip({
    'archive/data.pkl': Uint8Array.from([...OPEN_DICT, ...items, ...CLOSE_DICT]),
    'archive/byteorder': encoder.encode('little'),
    ...storages,
    'archive/version': encoder.encode('3\n'),
  });
}
