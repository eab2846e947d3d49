/** VTK's legacy format up to version 5.1, in text or binary: polygonal data, and unstructured grids of surface cells. */
import { FormatError } from '../../../src/io/stored-array.js';
import { MeshBuilder, quote, type Mesh } from '../mesh.js';
import { NUMBER_TYPES, type NumberType } from './numbers.js';
import { Scanner, truncated, withoutMark } from './scanner.js';
import { addCells, POLYGON, STRIP, type Cells } from './vtk-cells.js';

/** `vtkIdType` is stored in 32 bits, whatever its width in memory. */
const TYPES = new Map<string, NumberType>([
  ...Object.keys(NUMBER_TYPES).map((type) => [`vtktype${type.toLowerCase()}`, type as NumberType] as const),
  ...Object.entries({ char: 'Int8', signed_char: 'Int8', unsigned_char: 'UInt8', short: 'Int16' } as const),
  ...Object.entries({ unsigned_short: 'UInt16', int: 'Int32', unsigned_int: 'UInt32', vtkidtype: 'Int32' } as const),
  ...Object.entries({ long: 'Int64', unsigned_long: 'UInt64', float: 'Float32', double: 'Float64' } as const),
]);
/** The attributes whose header is a name and a type, with their numbers of components. */
const PLAIN_ATTRIBUTES = new Map(
  Object.entries({ VECTORS: 3, NORMALS: 3, TENSORS: 9, TENSORS6: 6, GLOBAL_IDS: 1, PEDIGREE_IDS: 1, EDGE_FLAGS: 1 }),
);

export function readLegacyVtk(bytes: Buffer): Mesh {
  return new LegacyReader(new Scanner(withoutMark(bytes))).read();
}

class LegacyReader {
  private readonly builder = new MeshBuilder();
  private readonly isBinary: boolean;
  private positions: Float64Array = new Float64Array();
  private untyped?: Cells;
  /** What the arrays that follow belong to, and how many rows they have. */
  private owner = { keyword: '', rows: 0 };

  constructor(private readonly scanner: Scanner) {
    if (scanner.word() !== '#' || !/^\s*vtk/i.test(scanner.line())) {
      throw new FormatError('This is no VTK file: it does not begin with "# vtk DataFile".');
    }
    scanner.line();
    this.isBinary = scanner.accept('BINARY');
    if (!this.isBinary && !scanner.accept('ASCII')) throw truncated('its third line is neither ASCII nor BINARY');
  }

  read(): Mesh {
    const { scanner } = this;
    for (let keyword = scanner.word(); keyword !== ''; keyword = scanner.word()) {
      // In text, the numbers of points and cells may begin on the line of their keyword.
      const isFree = !this.isBinary && /^(POINTS|POLYGONS|CELLS)$/i.test(keyword);
      const words = isFree ? [scanner.word(), scanner.word()] : scanner.words();
      if (keyword.startsWith('#')) continue;
      if (!this.readGeometry(keyword.toUpperCase(), words) && !this.readAttribute(keyword.toUpperCase(), words)) {
        throw scanner.remaining === 0
          ? truncated(`it ends in ${quote(keyword)}`)
          : scanner.fault(`${quote(keyword)} stands where a keyword should, so a count before it may be wrong`);
      }
    }
    if (this.untyped) throw truncated('it ends before CELL_TYPES');
    return this.builder.finish(this.positions);
  }

  private readGeometry(keyword: string, [first = '', second = '']: string[]): boolean {
    const { scanner, builder } = this;
    switch (keyword) {
      case 'DATASET':
        if (/^(POLYDATA|UNSTRUCTURED_GRID)$/i.test(first)) return true;
        throw scanner.fault(`the data set is ${quote(first)}`, 'Save its surface as POLYDATA.');
      case 'POINTS':
        this.positions = this.readNumbers(3 * scanner.count(first), this.typeOf(second), keyword, 3);
        return true;
      case 'VERTICES':
      case 'LINES':
        this.readCells(keyword, first, second);
        return true;
      case 'POLYGONS':
      case 'TRIANGLE_STRIPS':
        addCells(builder, this.readCells(keyword, first, second), keyword === 'POLYGONS' ? POLYGON : STRIP);
        return true;
      case 'CELLS':
        this.untyped = this.readCells(keyword, first, second);
        return true;
      case 'CELL_TYPES': {
        const types = this.readNumbers(scanner.count(first), 'Int32', keyword);
        if (this.untyped) addCells(builder, this.untyped, types);
        this.untyped = undefined;
        return true;
      }
      case 'POINT_DATA':
      case 'CELL_DATA':
        this.owner = { keyword, rows: scanner.count(first) };
        return true;
      default:
        return false;
    }
  }

  private readAttribute(keyword: string, [name = '', second = '', third]: (string | undefined)[]): boolean {
    const { scanner } = this;
    const colourType = this.isBinary ? 'unsigned_char' : 'float';
    const components = PLAIN_ATTRIBUTES.get(keyword);
    if (components) this.readArray(name, components, second);
    else if (keyword === 'TEXTURE_COORDINATES') this.readArray(name, scanner.count(second), third);
    else if (keyword === 'COLOR_SCALARS') this.readArray(name, scanner.count(second), colourType);
    else if (keyword === 'LOOKUP_TABLE') this.readNumbers(4 * scanner.count(second), this.typeOf(colourType), keyword);
    else if (keyword === 'SCALARS') {
      if (scanner.accept('LOOKUP_TABLE')) scanner.line();
      this.readArray(name, scanner.count(third ?? '1'), second);
    } else if (keyword === 'FIELD') {
      for (let left = scanner.count(second); left > 0; left--) {
        const [own, [width, rows, type]] = [scanner.word(), scanner.words()];
        if (own !== 'NULL_ARRAY') this.readArray(own, scanner.count(width), type, scanner.count(rows));
      }
    } else return false;
    return true;
  }

  /** Since version 5 there are two arrays. Before, each cell's corners followed their number. */
  private readCells(keyword: string, first: string, second: string): Cells {
    const { scanner } = this;
    const [count, size] = [scanner.count(first), scanner.count(second)];
    if (scanner.accept('OFFSETS')) {
      const offsets = this.readNumbers(count, this.typeOf(scanner.words()[0]), keyword);
      if (!scanner.accept('CONNECTIVITY')) throw truncated(`${keyword} has no CONNECTIVITY after its OFFSETS`);
      const connectivity = this.readNumbers(size, this.typeOf(scanner.words()[0]), keyword);
      return { ends: offsets.subarray(1), connectivity };
    }
    const list = this.readNumbers(size, 'Int32', keyword);
    const mismatch = (): Error => truncated(`${keyword} claims ${count} cells, which its ${size} numbers do not make`);
    if (count > size) throw mismatch();
    const ends = new Float64Array(count);
    let [from, to] = [0, 0];
    for (let cell = 0; cell < count; cell++) {
      const corners = list[from++];
      if (!(Number.isInteger(corners) && corners >= 0 && from + corners <= size)) throw mismatch();
      list.copyWithin(to, from, (from += corners));
      ends[cell] = to += corners;
    }
    if (from < size) throw mismatch();
    return { ends, connectivity: list };
  }

  private readArray(encodedName: string, components: number, typeName = '', rows = this.owner.rows): void {
    const name = decodeName(encodedName);
    if (/^(bit|(utf8_)?string)$/i.test(typeName)) {
      this.skipValues(rows * components, typeName.toLowerCase() === 'bit', quote(name));
      return this.skipMetadata(components);
    }
    const type = this.typeOf(typeName);
    const values = this.readNumbers(rows * components, type, quote(name), components);
    if (this.owner.keyword === 'POINT_DATA') this.builder.pointArrays.set(name, { type, components, values });
    if (this.owner.keyword === 'CELL_DATA') this.builder.cellArrays.push(name);
  }

  private readNumbers(count: number, type: NumberType, what: string, components = 1): Float64Array {
    const values = this.isBinary ? this.scanner.binaries(count, type, false, what) : this.scanner.numbers(count, what);
    this.skipMetadata(components);
    return values;
  }

  /** A binary string follows its length, whose top two bits say whether that takes 8, 4, 2 or 1 bytes. */
  private skipValues(count: number, areBits: boolean, what: string): void {
    const { scanner, isBinary } = this;
    if (areBits) return void (isBinary ? scanner.take(Math.ceil(count / 8), what) : scanner.numbers(count, what));
    scanner.require(count, `${count} strings for ${what}`);
    for (let left = count; left > 0; left--) {
      if (!isBinary) scanner.line();
      else {
        const [head] = scanner.take(1, what);
        const size = scanner.take((8 >> (head >> 6)) - 1, what).reduce((sum, byte) => 256 * sum + byte, head & 63);
        scanner.take(size, what);
      }
    }
  }

  /** An empty line ends it, except among the names of the components. */
  private skipMetadata(components: number): void {
    const { scanner } = this;
    if (!scanner.accept('METADATA')) return;
    scanner.line();
    let entries = 0;
    for (let words = scanner.words(); words.length > 0; words = scanner.words()) {
      if (words[0] === 'INFORMATION') entries = scanner.count(words[1]);
      if (words[0] === 'DATA') entries--;
      if (words[0] !== 'COMPONENT_NAMES') continue;
      for (let left = Math.min(components, scanner.remaining); left > 0; left--) scanner.line();
    }
    if (entries > 0 && scanner.remaining === 0) throw truncated('it ends within METADATA');
  }

  private typeOf(name = ''): NumberType {
    const type = TYPES.get(name.toLowerCase());
    if (type) return type;
    if (this.scanner.remaining === 0) throw truncated('it ends within a header');
    throw this.scanner.fault(`${quote(name)} is no type of number`);
  }
}

/** Spaces and bytes outside ASCII are written as in a URL. */
function decodeName(name: string): string {
  return name.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}
