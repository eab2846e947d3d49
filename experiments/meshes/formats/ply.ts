/** Stanford PLY, in text or binary of either byte order. */
import { FormatError } from '../../../src/io/stored-array.js';
import { interleave, MeshBuilder, quote, type Mesh, type PointArray } from '../mesh.js';
import { bytesOf, NUMBER_TYPES, type NumberType } from './numbers.js';
import { Scanner, truncated, withoutMark } from './scanner.js';

const TYPES = new Map<string, NumberType>([
  ...Object.keys(NUMBER_TYPES).map((type) => [type.toLowerCase(), type as NumberType] as const),
  ...Object.entries({ char: 'Int8', uchar: 'UInt8', short: 'Int16', ushort: 'UInt16' } as const),
  ...Object.entries({ int: 'Int32', uint: 'UInt32', float: 'Float32', double: 'Float64' } as const),
]);
const FORMATS = ['ascii', 'binary_little_endian', 'binary_big_endian'];
const CORNER_LISTS = ['vertex_indices', 'vertex_index'];
/** Properties that make up one array, under the name that VTK gives it. */
const GROUPS: readonly [name: string, ...properties: string[]][] = [
  ['Normals', 'nx', 'ny', 'nz'],
  ['RGBA', 'red', 'green', 'blue', 'alpha'],
  ['RGB', 'red', 'green', 'blue'],
  ['TCoords', 'u', 'v'],
  ['TCoords', 's', 't'],
];

interface Property {
  readonly name: string;
  readonly type: NumberType;
  /** Only a list has one. */
  readonly lengthType?: NumberType;
}

interface Element {
  readonly name: string;
  readonly count: number;
  readonly properties: Property[];
}

export function readPly(bytes: Buffer): Mesh {
  const scanner = new Scanner(withoutMark(bytes));
  const { format, elements } = readHeader(scanner);
  const isText = format === 'ascii';
  const read = (type: NumberType): number => (isText ? scanner.number() : scanner.binary(type, format === FORMATS[1]));
  const builder = new MeshBuilder();
  const columns = new Map<string, PointArray>();

  for (const { name: element, count, properties } of elements.filter(({ properties }) => properties.length > 0)) {
    const least = properties.reduce((sum, { type, lengthType }) => sum + (isText ? 2 : bytesOf(lengthType ?? type)), 0);
    scanner.require(count * least - Number(isText), `${count} of the element ${quote(element)}`);
    const kept = properties.map(({ name, type, lengthType }) => {
      if (element === 'face' && !lengthType) builder.cellArrays.push(name);
      if (element !== 'vertex' || lengthType) return undefined;
      return columns.set(name, { type, components: 1, values: new Float64Array(count) }).get(name)?.values;
    });
    for (let row = 0; row < count; row++) {
      properties.forEach(({ name, type, lengthType }, at) => {
        const value = read(lengthType ?? type);
        if (kept[at]) kept[at][row] = value;
        if (!lengthType) return;
        if (!Number.isInteger(value) || value < 0) throw scanner.fault(`a list has the length ${value}`);
        scanner.require(value, `a list of ${value} numbers`);
        const list = Array.from({ length: value }, () => read(type));
        if (element === 'face' && CORNER_LISTS.includes(name)) builder.addPolygon(list);
        if (element === 'tristrips' && CORNER_LISTS.includes(name)) addStrips(builder, list);
      });
    }
  }

  const positions = takeGroup(columns, ['x', 'y', 'z']);
  if (!positions) throw new FormatError('There is no element "vertex" with the properties x, y and z.');
  for (const [name, ...properties] of GROUPS) {
    const group = builder.pointArrays.has(name) ? undefined : takeGroup(columns, properties);
    if (group) builder.pointArrays.set(name, group);
  }
  for (const [name, column] of columns) builder.pointArrays.set(name, column);
  return builder.finish(positions.values);
}

function readHeader(scanner: Scanner): { format: string; elements: Element[] } {
  if (!scanner.accept('PLY')) throw new FormatError('This is no PLY file: it does not begin with "ply".');
  const typeOf = (name = ''): NumberType => {
    const type = TYPES.get(name.toLowerCase());
    if (!type) throw scanner.fault(`${quote(name)} is no type of PLY`);
    return type;
  };
  const elements: Element[] = [];
  let format = '';
  for (;;) {
    const [keyword, ...words] = scanner.words();
    if (keyword === 'end_header') break;
    if (scanner.remaining === 0) throw truncated('it ends before "end_header"');
    if (keyword === 'format') format = words[0];
    if (keyword === 'element') elements.push({ name: words[0], count: scanner.count(words[1]), properties: [] });
    if (keyword !== 'property') continue;
    const lengthType = words[0] === 'list' ? typeOf(words[1]) : undefined;
    const [type, name = ''] = words.slice(lengthType ? 2 : 0);
    elements.at(-1)?.properties.push({ name, type: typeOf(type), lengthType });
  }
  if (!FORMATS.includes(format)) throw new FormatError(`The header names none of the formats ${FORMATS.join(', ')}.`);
  return { format, elements };
}

/** −1 ends a strip. */
function addStrips(builder: MeshBuilder, list: readonly number[]): void {
  let start = 0;
  [...list, -1].forEach((vertex, at) => {
    if (vertex !== -1) return;
    builder.addStrip(list.slice(start, at));
    start = at + 1;
  });
}

/** Removes the named columns and returns them side by side, if all are there. */
function takeGroup(columns: Map<string, PointArray>, names: readonly string[]): PointArray | undefined {
  const parts = names.flatMap((name) => columns.get(name) ?? []);
  if (parts.length < names.length) return undefined;
  for (const name of names) columns.delete(name);
  return interleave(parts);
}
