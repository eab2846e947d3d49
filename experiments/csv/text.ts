import { FormatError } from '../../src/io/stored-array.js';

/** Excel's plain "CSV" in western Europe and the Americas. It keeps different bytes apart, whatever they meant. */
const FALLBACK = 'windows-1252';

/**
 * The text of a table, with `\n` for each line end.
 *
 * @param encoding For a file without a byte-order mark
 */
export function decodeTable(bytes: Uint8Array, encoding: string | undefined, warn: (message: string) => void): string {
  const label = markedEncoding(bytes) ?? encoding ?? unmarkedUtf16(bytes);
  let text = decode(bytes, label ?? 'utf-8');
  if (text === undefined) {
    if (label) throw new FormatError(`It is not ${label} text. Save it as UTF-8, or give --encoding its real one.`);
    warn(`The table is not UTF-8, and is read as ${FALLBACK}. If its names come out wrong, give --encoding.`);
    text = new TextDecoder(FALLBACK).decode(bytes);
  }
  return text.replace(/\r\n?/g, '\n').replaceAll('\0', '');
}

function markedEncoding(bytes: Uint8Array): string | undefined {
  const start = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  if (start === 'fffe0000' || start === '0000feff') throw new FormatError('It is UTF-32 text. Save it as UTF-8.');
  if (start.startsWith('efbbbf')) return 'utf-8';
  return { fffe: 'utf-16le', feff: 'utf-16be' }[start.slice(0, 4)];
}

/** Digits and Latin letters leave every other byte of UTF-16 zero. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const start = bytes.subarray(0, 1024);
  const mostlyZero = (parity: number): boolean =>
    start.filter((byte, at) => at % 2 === parity && byte === 0).length > start.length / 4;
  return mostlyZero(1) ? 'utf-16le' : mostlyZero(0) ? 'utf-16be' : undefined;
}

function decode(bytes: Uint8Array, label: string): string | undefined {
  try {
    return new TextDecoder(label, { fatal: true }).decode(bytes);
  } catch (error) {
    if (!(error instanceof RangeError)) return undefined;
    throw new FormatError(
      `There is no encoding "${label}". Give --encoding one such as windows-1251, gbk or shift_jis.`,
    );
  }
}
