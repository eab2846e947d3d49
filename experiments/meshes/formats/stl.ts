/** STL, in text or binary. It stores each triangle by itself, so corners at equal positions become one vertex. */
import { FormatError } from '../../../src/io/stored-array.js';
import { counting } from '../../../src/ops/graphs/indices.js';
import { checkFinite, MAX_VERTICES } from '../checks.js';
import { MeshBuilder, quote, type Mesh } from '../mesh.js';
import { firstEqualRows } from '../repair.js';
import { pickRows, placesIn } from '../surface.js';
import { Scanner, truncated, withoutMark } from './scanner.js';

const TITLE_BYTES = 80;
const HEADER_BYTES = 84;
/** A normal, three corners and two spare bytes. */
const TRIANGLE_BYTES = 50;
const SKIPPED_LINES = ['solid', 'color', 'endsolid'];
const SKIPPED_WORDS = ['facet', 'outer', 'loop', 'endloop'];

export function readStl(bytes: Buffer): Mesh {
  // Binary files begin with "solid" too, so the length decides, and failing that the bytes that no text has.
  const text = withoutMark(bytes);
  const isText = /^\s*solid/i.test(text.toString('latin1', 0, 1024)) && !text.subarray(0, 1024).includes(0);
  const binary = [bytes, text].find(hasBinaryLength) ?? (isText ? undefined : bytes);
  const corners = checkFinite(binary ? readBinary(binary) : readText(text), 3, 'The list of corners');

  const firsts = firstEqualRows(corners);
  const vertices = counting(firsts.length).filter((corner) => firsts[corner] === corner);
  const places = placesIn(vertices, firsts.length);
  const builder = new MeshBuilder();
  for (let at = 0; at < firsts.length; at += 3) builder.addPolygon([0, 1, 2].map((i) => places[firsts[at + i]]));
  return builder.finish(pickRows(corners, 3, vertices));
}

function hasBinaryLength(bytes: Buffer): boolean {
  return (
    bytes.length >= HEADER_BYTES && bytes.length === HEADER_BYTES + TRIANGLE_BYTES * bytes.readUInt32LE(TITLE_BYTES)
  );
}

function readBinary(bytes: Buffer): Float64Array {
  if (bytes.length < HEADER_BYTES) throw truncated(`it has only ${bytes.length} bytes`);
  const held = (bytes.length - HEADER_BYTES) / TRIANGLE_BYTES;
  // A writer that streams its triangles may leave their count at 0.
  const count = bytes.readUInt32LE(TITLE_BYTES) || Math.ceil(held);
  if (count > held) throw truncated(`as binary STL it claims ${count} triangles, but holds ${Math.floor(held)}`);
  if (count > MAX_VERTICES) throw new FormatError(`${count} triangles are too many. Remesh the surface more coarsely.`);
  const corners = new Float64Array(9 * count);
  for (let at = 0; at < corners.length; at++) {
    corners[at] = bytes.readFloatLE(HEADER_BYTES + TRIANGLE_BYTES * Math.floor(at / 9) + 4 * (3 + (at % 9)));
  }
  return corners;
}

function readText(bytes: Buffer): Float64Array {
  const scanner = new Scanner(bytes);
  const corners: number[] = [];
  let [last, facetStart] = ['', 0];
  for (let word = scanner.word().toLowerCase(); word !== ''; word = scanner.word().toLowerCase()) {
    last = word;
    if (word === 'vertex') {
      // The format has float32, and digits beyond that would keep equal corners apart.
      for (let axis = 0; axis < 3; axis++) corners.push(Math.fround(scanner.number()));
    } else if (word === 'normal') {
      for (let axis = 0; axis < 3; axis++) scanner.word();
    } else if (word === 'endfacet') {
      if (corners.length - facetStart !== 9) throw scanner.fault('a facet does not have three vertices');
      facetStart = corners.length;
    } else if (SKIPPED_LINES.some((keyword) => word.startsWith(keyword))) scanner.line();
    else if (!SKIPPED_WORDS.includes(word) && scanner.remaining > 0) {
      throw scanner.fault(`${quote(word)} is no keyword of STL`);
    }
  }
  if (!last.startsWith('endsolid') || facetStart !== corners.length) throw truncated('it ends before "endsolid"');
  return Float64Array.from(corners);
}
