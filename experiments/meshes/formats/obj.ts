/** Wavefront OBJ. The vertices are the `v` lines, whatever texture coordinates and normals the faces pair them with. */
import { MeshBuilder, quote, type Mesh } from '../mesh.js';
import { Scanner, truncated, withoutMark } from './scanner.js';

export function readObj(file: Buffer): Mesh {
  const bytes = withoutMark(file);
  const scanner = new Scanner(bytes);
  const builder = new MeshBuilder();
  const positions: number[] = [];
  let highest = { index: 0, position: 0 };
  while (scanner.remaining > 0) {
    const [keyword, ...words] = readStatement(scanner);
    // The format has no counts and no end mark, so only a last line that is cut short shows a truncation.
    if (
      scanner.remaining === 0 &&
      !/[\r\n]/.test(bytes.toString('latin1', bytes.length - 1)) &&
      isCut(keyword, words)
    ) {
      throw truncated('its last line is incomplete');
    }
    if (keyword === 'v') {
      if (words.length < 3) throw scanner.fault('a vertex has fewer than three coordinates');
      positions.push(scanner.number(words[0]), scanner.number(words[1]), scanner.number(words[2]));
    } else if (keyword === 'f') {
      const polygon = words.map((word) => {
        const [index, count] = [Number(/^[-+]?\d+(?=\/|$)/.exec(word)?.[0]), positions.length / 3];
        if (Number.isNaN(index)) throw scanner.fault(`${quote(word)} stands where the number of a vertex should`);
        if (index === 0 || index < -count) throw outOfRange(scanner, index, count);
        if (index > highest.index) highest = { index, position: scanner.position };
        return index < 0 ? count + index : index - 1;
      });
      builder.addPolygon(polygon);
    }
  }
  if (highest.index > positions.length / 3) {
    scanner.position = highest.position;
    throw outOfRange(scanner, highest.index, positions.length / 3);
  }
  return builder.finish(Float64Array.from(positions));
}

/** The words of a line without its comment, and of those that a backslash joins to it. */
function readStatement(scanner: Scanner): string[] {
  const parts: string[] = [];
  for (let isContinued = true; isContinued;) {
    const line = scanner.line().split('#', 1)[0].trimEnd();
    isContinued = line.endsWith('\\');
    parts.push(isContinued ? line.slice(0, -1) : line);
  }
  return parts.join(' ').trim().split(/\s+/);
}

function isCut(keyword: string, words: readonly string[]): boolean {
  if (keyword === 'v' || keyword === 'vn') return words.length < 3;
  const formOf = (word: string): string => word.replace(/[-+]?\d+/g, '1');
  return keyword === 'f' && (words.length < 3 || formOf(words[0]) !== formOf(words[words.length - 1]));
}

function outOfRange(scanner: Scanner, index: number, count: number): Error {
  return scanner.fault(
    `a face has the index ${index}, which is out of range: there are ${count} vertices, counted from 1`,
  );
}
