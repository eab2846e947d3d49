/** VTK's XML formats for polygonal data (`.vtp`), and for unstructured grids of surface cells (`.vtu`). */
import { parseXml, XmlElement } from '@rgrove/parse-xml';
import { constants } from 'node:buffer';
import { FormatError } from '../../../src/io/stored-array.js';
import { messageOf } from '../../input-error.js';
import { joinMeshes, MeshBuilder, quote, type Mesh } from '../mesh.js';
import { isNumberType } from './numbers.js';
import { truncated, withoutMark } from './scanner.js';
import { addCells, POLYGON, STRIP } from './vtk-cells.js';
import { ArrayDecoder, type Appendix } from './vtk-xml-arrays.js';

const END = '</VTKFile>';
/** The elements that hold cells, with the attribute that counts them, and their type if they have only one. */
const CELL_LISTS = [
  { name: 'Polys', counter: 'NumberOfPolys', type: POLYGON },
  { name: 'Strips', counter: 'NumberOfStrips', type: STRIP },
  { name: 'Cells', counter: 'NumberOfCells' },
];

export function readXmlVtk(file: Buffer): Mesh {
  const bytes = withoutMark(file);
  const { root, appendix } = parse(bytes);
  const [dataset] = ['PolyData', 'UnstructuredGrid'].flatMap((name) => childrenOf(root, name));
  if (!dataset) {
    throw new FormatError(`The data set is ${quote(root.attributes.type ?? '')}. Save its surface as PolyData.`);
  }
  const decoder = new ArrayDecoder(root, bytes.length, appendix);
  const pieces = childrenOf(dataset, 'Piece').filter((piece) => countOf(piece, 'NumberOfPoints') > 0);
  return joinMeshes(pieces.map((piece) => readPiece(piece, decoder)));
}

/** Appended data may be raw bytes, which are not XML, so it is cut off first. */
function parse(bytes: Buffer): { root: XmlElement; appendix?: Appendix } {
  if (!bytes.includes('<VTKFile')) throw new FormatError('This is no VTK XML file: it has no element "VTKFile".');
  const [tag, end] = [bytes.indexOf('<AppendedData'), bytes.lastIndexOf(END)];
  const underscore = tag < 0 ? 0 : bytes.indexOf('_', tag);
  if (end < 0) throw truncated(`it ends before ${END}`);
  const length = tag < 0 ? end : tag;
  if (length > constants.MAX_STRING_LENGTH - END.length) {
    throw new FormatError('The XML is too long to read. Save the file with appended data.');
  }
  const appendix = {
    bytes: bytes.subarray(underscore < 0 ? end : underscore + 1, end),
    isBase64: bytes.subarray(tag, Math.max(tag, underscore)).includes('base64'),
  };
  try {
    const { root } = parseXml(`${bytes.toString('utf8', 0, length).trimStart()}${END}`);
    if (root) return { root, appendix: tag < 0 ? undefined : appendix };
  } catch (error) {
    const cause = error instanceof RangeError ? 'it is nested too deeply' : messageOf(error).split('\n')[0];
    throw new FormatError(`The XML is damaged: ${cause.slice(0, 200)}. Copy or export the file again.`);
  }
  throw truncated('it has no root element');
}

function readPiece(piece: XmlElement, decoder: ArrayDecoder): Mesh {
  const arraysOf = (parent: string): XmlElement[] =>
    childrenOf(piece, parent).flatMap((element) => childrenOf(element, 'DataArray'));
  const read = (parent: string, count: number, name?: string): Float64Array => {
    const what = name ? `the ${name} of ${parent}` : parent;
    const array = arraysOf(parent).find(({ attributes }) => name === undefined || attributes.Name === name);
    if (!array) throw truncated(`it has no array for ${what}`);
    if (!name && countOf(array, 'NumberOfComponents', 3) !== 3) throw new FormatError('Points must have 3 components.');
    return decoder.read(array, count, what);
  };

  const builder = new MeshBuilder();
  const vertices = countOf(piece, 'NumberOfPoints');
  const positions = read('Points', 3 * vertices);
  for (const { name, counter, type } of CELL_LISTS) {
    const count = countOf(piece, counter);
    if (count === 0) continue;
    const ends = read(name, count, 'offsets');
    const size = ends[count - 1];
    if (!Number.isInteger(size) || size < 0)
      throw new FormatError(`The offsets of ${name} end in ${size}, which is no count.`);
    addCells(builder, { ends, connectivity: read(name, size, 'connectivity') }, type ?? read(name, count, 'types'));
  }
  for (const [at, array] of arraysOf('PointData').entries()) {
    const { Name: name = `Array ${at}`, type = '' } = array.attributes;
    const components = countOf(array, 'NumberOfComponents', 1);
    if (!isNumberType(type) || builder.pointArrays.has(name)) continue;
    builder.pointArrays.set(name, {
      type,
      components,
      values: decoder.read(array, components * vertices, quote(name)),
    });
  }
  for (const { attributes } of arraysOf('CellData')) builder.cellArrays.push(attributes.Name ?? '');
  return builder.finish(positions);
}

function childrenOf(parent: XmlElement, name: string): XmlElement[] {
  return parent.children.filter((child): child is XmlElement => child instanceof XmlElement && child.name === name);
}

function countOf({ attributes }: XmlElement, name: string, fallback = 0): number {
  const text = attributes[name]?.trim() || `${fallback}`;
  if (/^\d{1,20}$/.test(text)) return Number(text);
  throw new FormatError(`${name} is ${quote(text)}, which is no count. Export the mesh again.`);
}
