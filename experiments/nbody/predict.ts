import * as tf from '@tensorflow/tfjs';
import { writeNpy } from '../../src/io/npy.js';
import { writeNpz } from '../../src/io/npz.js';
import type { StoredArray } from '../../src/io/stored-array.js';
import { inBatches } from '../batches.js';
import type { DecimalMark } from '../csv/numbers.js';
import { writeTable } from '../csv/write.js';
import { parseFile } from '../files.js';
import { InputError } from '../input-error.js';
import type { Predictor, PredictRequest } from '../predictor.js';
import { formatTable, printable } from '../table.js';
import { samplesPerBatch } from './metrics.js';
import { FEATURES } from './model.js';
import type { NBodyModel } from './networks.js';
import { readSystems, type NamedSystem, type Systems } from './systems.js';

const DECIMAL_MARKS = new Map<unknown, DecimalMark>([
  ['point', '.'],
  ['.', '.'],
  ['comma', ','],
  [',', ','],
]);
const HEADINGS = ['system', 'body', 'x', 'y', 'z'];

export const predictor: Predictor<NBodyModel> = {
  inputs: 'a CSV table with the columns m, x, y, z, vx, vy, vz and optionally system and body, or .npz or .npy arrays',
  outputs: ['.csv', '.npz', '.npy'],
  flags: [
    { syntax: '--decimal <mark>', description: 'point or comma (default: found from the numbers)' },
    { syntax: '--encoding <name>', description: 'of a table without a byte-order mark (default: UTF-8)' },
  ],
  example: 'runs/nbody-gatr-1 planets.csv --output later.csv',

  async run(model, request) {
    const { input, format, warn } = request;
    const file = await read(request);
    const { systems } = file;
    checkSystems(model, systems, request);
    const positions = await predictPositions(model, systems);
    const failed = systems.find((_, index) => !positions[index].every(Number.isFinite));
    if (failed) warn(`The prediction for ${nameOf(failed)} is not finite. Use the units of the training data.`);

    const predictions = positions.map((values) =>
      Array.from({ length: values.length / 3 }, (_, body) =>
        Array.from(values.subarray(3 * body, 3 * body + 3), shortest),
      ),
    );
    const rows = systems.flatMap(({ name, bodies }, index) =>
      bodies.map((body, place) => [name, body, ...predictions[index][place]]),
    );
    const labels = systems.map(({ name, bodies }) => ({ system: name, bodies }));
    const json = { systems: systems.length, bodies: rows.length, labels, predictions };
    const summary = `Final positions of ${rows.length} bodies in ${systems.length} system(s) of ${input}`;
    if (format === undefined) {
      const cells = rows.map((row) =>
        row.map((cell) => (typeof cell === 'number' ? cell.toPrecision(7) : printable(cell))),
      );
      return { json, text: `${summary}\n\n${formatTable([HEADINGS, ...cells], 2)}` };
    }
    if (format === '.csv') return { json, text: summary, file: writeTable([HEADINGS, ...rows]) };
    const array = stack(positions, file);
    return { json, text: summary, file: format === '.npy' ? writeNpy(array) : writeNpz({ x_final: array }) };
  },
};

function read({ input, flags, warn }: PredictRequest): Promise<Systems> {
  const decimal = DECIMAL_MARKS.get(flags.decimal);
  if (flags.decimal !== undefined && !decimal) throw new InputError('Give --decimal either point or comma.');
  const encoding = flags.encoding as string | undefined;
  return parseFile(input, 'Name a CSV, .npz or .npy file.', (bytes) => readSystems(bytes, { decimal, encoding, warn }));
}

function nameOf({ name }: NamedSystem): string {
  return `system ${JSON.stringify(name)}`;
}

function checkSystems(
  model: NBodyModel,
  systems: readonly NamedSystem[],
  { input, format, warn }: PredictRequest,
): void {
  for (const system of systems) {
    const bodies = system.bodies.length;
    const objection = model.objection({ bodies });
    if (objection) throw new InputError(`${input}: cannot predict ${nameOf(system)}: ${objection}. Use another run.`);
    if (format?.startsWith('.np') && bodies !== systems[0].bodies.length) {
      throw new InputError(`The systems of ${input} differ in size, so they fit no array. Give --output a .csv file.`);
    }
  }
  const odd = systems.find(({ inputs }) => inputs.some((value, at) => at % FEATURES === 0 && value < 0));
  if (odd) warn(`A mass in ${nameOf(odd)} is negative. Check the columns.`);
}

/** `[bodies, 3]` for each system. Systems of one size go through the network together. */
async function predictPositions(model: NBodyModel, systems: readonly NamedSystem[]): Promise<Float32Array[]> {
  const positions = new Array<Float32Array>(systems.length);
  for (const bodies of new Set(systems.map((system) => system.bodies.length))) {
    const alike = [...systems.keys()].filter((index) => systems[index].bodies.length === bodies);
    for (const indices of inBatches(alike, samplesPerBatch(bodies))) {
      const inputs = indices.flatMap((index) => [...systems[index].inputs]);
      const points = tf.tidy(() => model.predict(tf.tensor(inputs, [indices.length, bodies, FEATURES])).points);
      const values = await points.data<'float32'>().finally(() => points.dispose());
      indices.forEach((index, row) => (positions[index] = values.slice(3 * bodies * row, 3 * bodies * (row + 1))));
    }
  }
  return positions;
}

function stack(positions: readonly Float32Array[], { isSingle }: Systems): StoredArray {
  const [{ length }] = positions;
  const data = new Float32Array(positions.length * length);
  positions.forEach((values, index) => data.set(values, index * length));
  return { dtype: 'F32', shape: [...(isSingle ? [] : [positions.length]), length / 3, 3], data };
}

/** The number with the fewest digits that rounds to the same float32. */
function shortest(value: number): number {
  const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
  return candidates.find((candidate) => Math.fround(candidate) === value) ?? value;
}
