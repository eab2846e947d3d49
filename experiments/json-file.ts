import { messageOf } from './input-error.js';

/** Editors on Windows save UTF-16, which they mark in the first two bytes. */
const MARKED_ENCODINGS: Record<string, string | undefined> = { '255,254': 'utf-16le', '254,255': 'utf-16be' };

/**
 * Parses a JSON file that a person may have edited.
 *
 * @throws SyntaxError with the cause on one line
 */
export function parseJson(bytes: Uint8Array): unknown {
  const text = decodeText(bytes);
  if (text.trim() === '') throw new SyntaxError('it is empty');
  try {
    return JSON.parse(text);
  } catch (error) {
    const lineOf = (position: string): number => text.slice(0, Number(position)).split(/\r\n?|\n/).length;
    const cause = messageOf(error)
      .replace(/in JSON at position (\d+).*/, (_, position: string) => `on line ${lineOf(position)}`)
      .replace(/\s+/g, ' ');
    throw new SyntaxError(`it is not plain JSON (${cause})`, { cause: error });
  }
}

/** A legacy code page is refused, since reading it as UTF-8 would silently change the letters of a path. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = MARKED_ENCODINGS[bytes.subarray(0, 2).join()] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    throw new SyntaxError(`it is not ${encoding.toUpperCase()} text`, { cause: error });
  }
}
