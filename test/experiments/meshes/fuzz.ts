import fc from 'fast-check';
import { expect } from 'vitest';
import { arteryOf } from '../../../experiments/arteries/mesh-file.js';
import { parseMesh } from '../../../experiments/meshes/read.js';
import { FormatError } from '../../../src/io/stored-array.js';
import { fixture } from './samples.js';

const NUMBERS = ['0', '1', '-1', '3', '25', '0.5', '1e30', '1e-30', 'nan', '2147483648', '99999999999999999999', ''];
const BYTES = ['\0', '\xff\xff\xff\xff', '\xff\xff\xff\x7f', '\x01\0\0\0', '\n', '"', '<', '=', ' ', '\\\n'];

/** Each takes the file as Latin-1 text. */
const mutations = fc.oneof(
  fc.tuple(fc.nat(), fc.constantFrom(...NUMBERS)).map(([which, number]) => (text: string) => {
    const matches = [...text.matchAll(/-?\d[\d.e-]*/g)];
    if (matches.length === 0) return text;
    const { index, 0: old } = matches[which % matches.length];
    return text.slice(0, index) + number + text.slice(index + old.length);
  }),
  fc
    .tuple(fc.nat(), fc.oneof(fc.constantFrom(...BYTES), fc.nat(255).map(String.fromCharCode)))
    .map(([where, bytes]) => (text: string) => {
      const at = where % (text.length + 1);
      return text.slice(0, at) + bytes + text.slice(at + bytes.length);
    }),
  fc.tuple(fc.nat(), fc.nat()).map(
    ([from, to]) =>
      (text: string) =>
        text.slice(0, from % (text.length + 1)) + text.slice(to % (text.length + 1)),
  ),
);

/** A damaged file gives a `FormatError`, or a sound mesh of no more numbers than it had bytes, which preprocesses. */
export function fuzzMesh(name: string, runs: number) {
  const original = fixture(name).toString('latin1');
  const law = fc.property(fc.array(mutations, { minLength: 1, maxLength: 3 }), (changes) => {
    const bytes = Buffer.from(
      changes.reduce((text, change) => change(text), original),
      'latin1',
    );
    try {
      const mesh = parseMesh(name, bytes);
      expect(mesh.positions.length + mesh.triangles.length).toBeLessThan(bytes.length);
      expect(mesh.positions.every(Number.isFinite)).toBe(true);
      expect(mesh.triangles.every((vertex) => vertex >= 0 && 3 * vertex < mesh.positions.length)).toBe(true);
      const { artery } = arteryOf(mesh, { inlet: [0, 0, 0] });
      expect(artery.normals.every(Number.isFinite) && !artery.distances.some(Number.isNaN)).toBe(true);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      expect(error.message.length).toBeLessThan(400);
    }
  });
  fc.assert(law, { numRuns: runs, seed: 7, endOnFailure: true });
}
