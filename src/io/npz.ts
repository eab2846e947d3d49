import { readNpy, writeNpy } from './npy.js';
import { FormatError, type StoredArray } from './stored-array.js';
import { listZipMembers, writeZip } from './zip.js';

const EXTENSION = '.npy';

/**
 * Reads a NumPy `.npz` archive, as written by `savez` or `savez_compressed`.
 *
 * @param names The arrays to read, all of which must be there. The others are not unpacked. By default, all.
 * @throws FormatError if the archive is damaged or lacks one of `names`.
 */
export function readNpz(bytes: Uint8Array, names?: readonly string[]): Record<string, StoredArray> {
  const members = new Map(
    listZipMembers(bytes)
      .filter(({ name }) => name.endsWith(EXTENSION))
      .map((member) => [member.name.slice(0, -EXTENSION.length), member]),
  );
  const held = [...members.keys()];
  const arrays = (names ?? held).map((name): [string, StoredArray] => {
    const content = members.get(name)?.read();
    if (!content) {
      const found = held.length > 0 ? held.join(', ') : 'no arrays';
      throw new FormatError(
        `The archive has no array "${name}". It holds ${found}. Save it with ${names?.join(', ')}.`,
      );
    }
    try {
      return [name, readNpy(content)];
    } catch (error) {
      throw error instanceof FormatError ? new FormatError(`Array "${name}": ${error.message}`) : error;
    }
  });
  return Object.fromEntries(arrays);
}

/** Writes a NumPy `.npz` archive, deflated if `compress` is set. */
export function writeNpz(
  arrays: Readonly<Record<string, StoredArray>>,
  { compress = false }: { readonly compress?: boolean } = {},
): Uint8Array {
  const members = Object.entries(arrays).map(([name, array]): [string, Uint8Array] => [
    name + EXTENSION,
    writeNpy(array, `array "${name}"`),
  ]);
  return writeZip(Object.fromEntries(members), compress);
}
