import { deflateSync } from 'node:zlib';
import type { Mesh, PointArray } from '../mesh.js';
import { triangleCount, vertexCount } from '../surface.js';
import { NUMBER_TYPES } from './numbers.js';

/**
 * VTK polygonal data as well-formed XML, with its arrays inline, in zlib and base64.
 *
 * @param vectors The point array that ParaView takes as the vectors
 * @param note A line of text for the file's field data
 */
export function writeVtp(mesh: Omit<Mesh, 'faces' | 'cellArrays'>, vectors: string, note?: string): string {
  const { positions, triangles, pointArrays } = mesh;
  const integers = (values: Float64Array): PointArray => ({ type: 'Int32', components: 1, values });
  const ends = Float64Array.from({ length: triangleCount(mesh) }, (_, triangle) => 3 * (triangle + 1));
  const type = positions.every((x) => Math.fround(x) === x) ? 'Float32' : 'Float64';
  const characters = Buffer.from(`${note}\0`).join(' ');
  const text = `<Array type="String" Name="note" NumberOfTuples="1" format="ascii">${characters}</Array>`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt32" ' +
      'compressor="vtkZLibDataCompressor">',
    '<PolyData>',
    ...(note === undefined ? [] : [`<FieldData>${text}</FieldData>`]),
    `<Piece NumberOfPoints="${vertexCount(mesh)}" NumberOfPolys="${ends.length}">`,
    `<PointData Vectors="${escape(vectors)}">`,
    ...[...pointArrays].map(([name, array]) => dataArray(name, array)),
    '</PointData>',
    `<Points>${dataArray('Points', { type, components: 3, values: positions })}</Points>`,
    '<Polys>',
    dataArray('connectivity', integers(Float64Array.from(triangles))),
    dataArray('offsets', integers(ends)),
    '</Polys>',
    '</Piece>',
    '</PolyData>',
    '</VTKFile>\n',
  ].join('\n');
}

function dataArray(name: string, { type: given, components, values }: PointArray): string {
  // Numbers of 64 bits have been through float64 already.
  const type = given === 'Int64' || given === 'UInt64' ? 'Float64' : given;
  const typed = new NUMBER_TYPES[type](values);
  const packed = deflateSync(typed);
  const header = Buffer.from(Uint32Array.of(1, typed.byteLength, 0, packed.length).buffer);
  const attributes = `type="${type}" Name="${escape(name)}" NumberOfComponents="${components}" format="binary"`;
  return `<DataArray ${attributes}>${header.toString('base64')}${packed.toString('base64')}</DataArray>`;
}

/** XML has no way to write most control characters. */
function escape(text: string): string {
  return text.replace(/[\p{Cc}\uFFFE\uFFFF]/gu, '\uFFFD').replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}
