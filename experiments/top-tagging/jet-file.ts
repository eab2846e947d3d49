/** The HDF5 layout of the top-tagging data, as docs/formats.md describes it. */
import { FormatError } from '../../src/io/stored-array.js';
import { Hdf5Array, LZF, readHdf5, writeHdf5, type Hdf5File } from '../hdf5.js';
import type { Jet } from './jet.js';

const SLOTS = 200;
const WRITTEN_CHUNK_ROWS = 256;
/** An attribute of the file, whose presence marks generated jets. */
const SYNTHETIC = 'synthetic';

export interface JetFile {
  readonly path: string;
  readonly size: number;
  readonly chunkRows: number;
  readonly synthetic: boolean;
}

function openArrays(file: Hdf5File): Record<'momenta' | 'labels' | 'signals', Hdf5Array> {
  const momenta = new Hdf5Array(file, 'Pmu');
  const [size, slots, components] = momenta.shape;
  if (momenta.shape.length !== 3 || components !== 4 || slots === 0) {
    throw new FormatError(`"Pmu" has shape [${momenta.shape.join()}]. Save it as [jets,constituents,4].`);
  }
  if (size === 0) throw new FormatError('"Pmu" has no rows. Save at least one jet.');
  const matching = (name: string, shape: number[]): Hdf5Array => {
    const array = new Hdf5Array(file, name);
    if (array.shape.join() === shape.join()) return array;
    throw new FormatError(`"${name}" has shape [${array.shape.join()}]. Save it as [${shape.join()}], to match "Pmu".`);
  };
  matching('Nobj', [size]);
  return { momenta, labels: matching('label', [size, slots]), signals: matching('is_signal', [size]) };
}

/** Checks the names, types and shapes of the arrays, and reads none of their rows. */
export function describeJetFile(path: string): Promise<JetFile> {
  return readHdf5(path, (file) => {
    const { shape, chunkRows } = openArrays(file).momenta;
    return { path, size: shape[0], chunkRows, synthetic: SYNTHETIC in file.attrs };
  });
}

/** The jets from row `start` up to `end`, checked. They share no memory with the padded rows. */
export function readJets(path: string, start: number, end: number): Promise<Jet[]> {
  return readHdf5(path, (file) => {
    const arrays = openArrays(file);
    const slots = arrays.momenta.shape[1];
    const [momenta, labels, signals] = [arrays.momenta, arrays.labels, arrays.signals].map((array) =>
      array.rows(start, end),
    );
    return Array.from(signals, (signal, row): Jet => {
      if (signal !== 0 && signal !== 1) {
        throw new FormatError(
          `"is_signal" is ${signal} for jet ${start + row}. Use 1 for a top jet and 0 for any other.`,
        );
      }
      const first = row * slots;
      let last = first + slots;
      while (last > first && labels[last - 1] === 0 && momenta[4 * (last - 1)] === 0) last--;
      const own = momenta.slice(4 * first, 4 * last);
      const faulty = own.find((value) => !Number.isFinite(Math.fround(value)));
      if (faulty !== undefined) {
        throw new FormatError(
          `"Pmu" holds ${faulty} in jet ${start + row}, which is not a finite float32. Remove that jet.`,
        );
      }
      const occupied = Uint8Array.from(labels.subarray(first, last), (label) => Number(label !== 0));
      return { momenta: own, occupied, isTop: signal === 1 };
    });
  });
}

type Rows = Record<'Pmu' | 'label' | 'Nobj' | 'is_signal', { data: Float64Array | Int16Array; rowShape: number[] }>;

function emptyRows(rows: number): Rows {
  return {
    Pmu: { data: new Float64Array(rows * SLOTS * 4), rowShape: [SLOTS, 4] },
    label: { data: new Int16Array(rows * SLOTS), rowShape: [SLOTS] },
    Nobj: { data: new Int16Array(rows), rowShape: [] },
    is_signal: { data: new Int16Array(rows), rowShape: [] },
  };
}

/** Writes `size` jets from `draw`, LZF-compressed and marked as synthetic, holding one chunk of them at a time. */
export function writeSyntheticJets(path: string, size: number, draw: () => Jet): Promise<void> {
  return writeHdf5(path, (file) => {
    file.create_attribute(SYNTHETIC, 'Toy jets from tfjs-clifford. They are not the top-tagging data set.');
    const datasets = Object.entries(emptyRows(0)).map(([name, { data, rowShape }]) => {
      const [shape, maxshape, chunks] = [0, size, Math.min(size, WRITTEN_CHUNK_ROWS)].map((rows) => [
        rows,
        ...rowShape,
      ]);
      // The filter fails on a chunk that it cannot shrink, so only the arrays with padding are given to it.
      const filter = rowShape.length > 0 ? { compression: LZF, compression_opts: [] } : {};
      const dataset = file.create_dataset({ name, data, shape, maxshape, chunks, ...filter });
      dataset.resize(maxshape);
      return dataset;
    });
    for (let start = 0; start < size; start += WRITTEN_CHUNK_ROWS) {
      const rows = Math.min(WRITTEN_CHUNK_ROWS, size - start);
      const arrays = emptyRows(rows);
      for (let row = 0; row < rows; row++) {
        const { momenta, occupied, isTop } = draw();
        arrays.Pmu.data.set(momenta.subarray(0, 4 * SLOTS), row * SLOTS * 4);
        arrays.label.data.set(occupied.subarray(0, SLOTS), row * SLOTS);
        arrays.Nobj.data[row] = Math.min(occupied.length, SLOTS);
        arrays.is_signal.data[row] = Number(isTop);
      }
      Object.values(arrays).forEach(({ data }, at) => datasets[at].write_slice([[start, start + rows]], data));
    }
  });
}
