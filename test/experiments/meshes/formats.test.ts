import { describe, expect, it } from 'vitest';
import { writeVtp } from '../../../experiments/meshes/formats/vtp-writer.js';
import { parseMesh } from '../../../experiments/meshes/read.js';
import { repair } from '../../../experiments/meshes/repair.js';
import { surfaceArea } from '../../../experiments/meshes/surface.js';
import { findBoundaries } from '../../../experiments/meshes/topology.js';
import { FormatError } from '../../../src/io/stored-array.js';
import { FILES, fixture } from './samples.js';

const parse = (name: string, content: string | Buffer) => parseMesh(name, Buffer.from(content));
const edited = (name: string, from: string | RegExp, to: string) => {
  const text = fixture(name).toString('latin1');
  expect(text).toMatch(from);
  return Buffer.from(text.replace(from, to), 'latin1');
};
const TEXT_FILES = FILES.filter((name) => /ascii|inline|base64|strips.vtk/.test(name));

describe("a prism from VTK's writers", () => {
  it.each(FILES)('%s', (name) => {
    const mesh = parse(name, fixture(name));
    expect(mesh.triangles).toHaveLength(3 * 36);
    expect(surfaceArea(mesh)).toBeCloseTo(18, 4);
    const repaired = repair(mesh);
    expect(repaired.changes).toMatchObject({ turnedTriangles: 0, droppedTriangles: 0, strayVertices: 0 });
    expect(repaired.positions).toHaveLength(3 * 24);
    expect(findBoundaries(repaired)).toHaveLength(2);
    if (!name.includes('.vt')) return;
    expect([...(mesh.pointArrays.get('wss')?.values ?? [])]).toEqual(
      [...mesh.positions].map((x) => expect.closeTo(2 * x, 4)),
    );
    if (/strips|pieces/.test(name)) return;
    expect(mesh.pointArrays.get('größe 1')?.values).toEqual(new Float64Array(24).fill(-7));
    expect(mesh.pointArrays.get('ids')?.values.at(-1)).toBe(23);
    expect(mesh.cellArrays).toEqual(['region']);
  });

  it.each(TEXT_FILES)('%s reads the same with CRLF, CR, a byte-order mark or in UTF-16', (name) => {
    const [clean, text] = [parse(name, fixture(name)), fixture(name).toString()];
    const windows = `\uFEFF${text.replaceAll('\n', '\r\n')}`;
    const wide = Buffer.from(windows, 'utf16le');
    for (const content of [windows, text.replaceAll('\n', '\r'), wide, Buffer.from(wide).swap16(), text.trimEnd()]) {
      expect(parse(name.toUpperCase(), content)).toEqual(clean);
    }
  });

  it('survives being written and read again', () => {
    const mesh = parse('raw.vtp', fixture('raw.vtp'));
    const again = parse('out.vtp', writeVtp(mesh, 'wss', 'a <note>'));
    expect(again).toMatchObject({ positions: mesh.positions, triangles: mesh.triangles });
    for (const [name, { values }] of mesh.pointArrays) expect(again.pointArrays.get(name)?.values).toEqual(values);
  });
});

describe('what other programs write', () => {
  const square = Int32Array.of(0, 1, 2, 0, 2, 3);
  const corners = '0 0 0\n1 0 0\n1 1 0\n0 1 0\n';
  const objCorners = corners.replace(/^(?=\d)/gm, 'v ');

  it.each([
    ['negative indices', `${objCorners}f -4 -3 -2 -1`],
    [
      'textures, normals, colours and comments',
      `mtllib a.mtl\n${objCorners.replaceAll('\n', ' 1 0 0 # red\n')}vt 0 0\nl 1 2\nf 1/1/1 2/1/1 3/1/1 4/1/1`,
    ],
    ['a continued line', `${objCorners}f\t1//1 2//1 \\\n 3//1 4//1\n`],
    ['faces before their vertices', `f 1 2 3 4\n${objCorners}`],
  ])('OBJ with %s', (_, text) => expect(parse('a.obj', text).triangles).toEqual(square));

  it('PLY with other elements, other lists and strips', () => {
    const vertex = 'element vertex 4\nproperty double x\nproperty double y\nproperty double z\n';
    const head = `ply\nformat ascii 1.0\ncomment element vertex 9\n${vertex}element nothing 999999999999\n`;
    const faces =
      'element face 1\nproperty list uchar float texcoord\nproperty list uint8 int32 vertex_index\nproperty int id';
    expect(parse('a.ply', `${head}${faces}\nend_header\n${corners}2 .5 .5 4 0 1 2 3 7`).triangles).toEqual(square);
    const strips = `${head}element tristrips 1\nproperty list int int vertex_indices\nend_header\n${corners}7 0 1 2 -1 0 2 3`;
    expect(parse('a.ply', strips).triangles).toEqual(square);
  });

  it('legacy VTK with an empty title, lower case, a pixel, a curved triangle and NaN in an array', () => {
    const head = `# vtk DataFile Version 2.0\n\nascii\ndataset unstructured_grid\npoints 4 float ${corners}`;
    const data = 'POINT_DATA 4\nSCALARS p double\nLOOKUP_TABLE default\nnan -inf 1.5D+01 1.#QNAN\n';
    const mesh = parse('a.vtk', `${head}CELLS 2 12\n4 0 1 3 2\n6 0 1 2 3 3 3\nCELL_TYPES 2\n8 22\n${data}`);
    expect([...mesh.triangles]).toEqual([...square, 0, 1, 2]);
    expect([...(mesh.pointArrays.get('p')?.values ?? [])]).toEqual([NaN, -Infinity, 15, NaN]);
    expect(() => parse('a.vtk', `${head}CELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n10\n`)).toThrow(/volume mesh/);
  });

  it('binary STL that begins with "solid", has no count, or has bytes after its end', () => {
    const clean = parse('a.stl', fixture('binary.stl'));
    const solid = fixture('binary.stl').fill('solid part\n', 0, 80);
    for (const bytes of [solid, Buffer.from(solid).fill(0, 80, 84), Buffer.concat([solid, Buffer.from('\n')])]) {
      expect(parse('a.stl', bytes)).toEqual(clean);
    }
    expect(() => parse('a.stl', solid.subarray(0, 500))).toThrow(/claims 36 triangles, but holds 8/);
  });

  it('text STL in upper case with several solids', () => {
    expect(parse('a.stl', fixture('ascii.stl').toString().toUpperCase().repeat(2)).faces).toBe(72);
  });
});

describe('bad files', () => {
  it.each(FILES.filter((name) => !name.endsWith('.obj')))('%s cut short', (name) => {
    for (const share of [0.3, 0.55, 0.8, 0.96]) {
      const bytes = fixture(name);
      expect(() => parse(name, bytes.subarray(0, share * bytes.length)), `${share}`).toThrow(/truncated/);
    }
  });

  it.each(['v 0 0 0\nv 1 0 0\n', 'v 0 0 0\nv 1 0', 'v 0 0 0\nf 1 1 1\nf 1 1', 'v 0 0 0\nf 1/1/1 1/1/1 1/1'])(
    'OBJ cut short: %j',
    (text) => expect(() => parse('a.obj', text)).toThrow(/truncated/),
  );

  const MANY = '4000000000';
  it.each<[string, string | RegExp, string, RegExp]>([
    ['ascii.vtp', /(?<=NumberOfPoints=")\d+/, MANY, /claims 12000000000 numbers for Points/],
    ['raw.vtp', /(?<=NumberOfPolys=")\d+/, MANY, /claims 4000000000 numbers/],
    [
      'base64-zlib.vtp',
      /(?<=NumberOfPoints=")\d+/,
      MANY,
      /claims 48000000000 bytes for Points, but its blocks hold 288/,
    ],
    ['42-ascii.vtk', /(?<=^POINTS )24/m, MANY, /claims 12000000000 numbers/],
    ['42-binary.vtk', /(?<=POLYGONS )18/, MANY, /claims 4000000000 cells/],
    ['51-binary.vtk', /(?<=POLYGONS )19/, MANY, /claims 4000000000 numbers/],
    ['ascii.ply', /(?<=vertex )24/, MANY, /claims 4000000000 of the element "vertex"/],
    ['big.ply', /(?<=face )18/, MANY, /claims 4000000000 of the element "face"/],
    ['binary.stl', /(?<=^[^]{80})[^]{4}/, '\xff\xff\xff\xff', /claims 4294967295 triangles/],
    ['ascii.ply', '4 0 1 7 6', '4 0 1 24 6', /index 24, which is out of range: there are 24 vertices/],
    ['42-ascii.vtk', '4 0 1 7 6', '4 0 -1 7 6', /index -1, which is out of range/],
    ['ascii.vtp', '0 1 7 6', '0 1.5 7 6', /index 1.5/],
    ['ascii.obj', /^f 1\//m, 'f 99/', /line \d+, a face has the index 99/],
    ['ascii.obj', /^f 1\//m, 'f 0/', /index 0, which is out of range/],
    ['ascii.obj', 'v 1 0 1', 'v 1 nan 1', /NaN at vertex 6/],
    ['ascii.obj', 'v 1 0 1', 'v 1 0,5 1', /line \d+, "0,5" stands where a number should. Write decimal points/],
    ['ascii.stl', 'vertex 1 0 0', 'vertex 1e999 0 0', /Infinity at vertex/],
    ['ascii.ply', '1 0 1', '1 -inf 1', /-Infinity at vertex 6/],
    ['raw-lz4.vtp', 'LZ4', 'LZMA', /Save the file with zlib, LZ4 or no compression/],
    ['raw-lz4.vtp', 'LZ4', 'ZLib', /packed data of Points is damaged/],
    ['ascii.vtp', '</Points>', '</Pints>', /XML is damaged/],
    ['ascii.vtp', '<Points>', '<a>'.repeat(50_000), /XML is damaged/],
    ['ascii.ply', /^[^]*$/, '', /empty/],
  ])('%s with %s changed', (name, from, to, message) => {
    const read = () => parse(name, edited(name, from, to));
    expect(read).toThrow(FormatError);
    expect(read).toThrow(message);
  });
});
