import { parseFile } from '../files.js';
import { diameterOf } from '../meshes/ends.js';
import { writeVtp } from '../meshes/formats/vtp-writer.js';
import type { Mesh, PointArray } from '../meshes/mesh.js';
import { meshFlags, parseMeshFlags } from '../meshes/options.js';
import { MESH_EXTENSIONS, MESH_REMEDY, parseMesh } from '../meshes/read.js';
import { describeRepairs } from '../meshes/repair.js';
import { pickRows, placesIn, rangeOf, vertexCount } from '../meshes/surface.js';
import type { Predictor } from '../predictor.js';
import { sizesOf, type Sizes } from './data.js';
import { arteryOf, DEFAULT_FIELD, describeInlet, type MeshArtery } from './mesh-file.js';
import { magnitudes } from './metrics.js';
import type { ArteryModel, Provenance } from './model.js';
import { SURROGATE_NAME } from './source.js';

/** A size is far outside those trained on if it is this many times the largest, or that much below the smallest. */
const SIZE_LIMITS = {
  inletDiameter: { label: 'inlet diameter', unit: ' cm', factor: 2 },
  length: { label: 'length', unit: ' cm', factor: 2 },
  vertices: { label: 'number of vertices', unit: '', factor: 4 },
};
const SURROGATE_NOTE = `Predicted by a model that was trained on the ${SURROGATE_NAME}, which is not CFD.`;

export const predictor: Predictor<ArteryModel> = {
  inputs: `a vessel's surface (${MESH_EXTENSIONS.join(' ')})`,
  outputs: ['.vtp'],
  flags: meshFlags().map(({ flags, description }) => ({ syntax: flags, description })),
  example: 'runs/arteries-gatr-1 vessel.stl --units mm --inlet 12.5,-3,40 --output wss.vtp',

  async run(model, { input, format, flags, warn }) {
    const options = parseMeshFlags(flags);
    const started = performance.now();
    const { mesh, ...prepared } = await parseFile(input, MESH_REMEDY, (bytes) => {
      const mesh = parseMesh(input, bytes);
      return { mesh, ...arteryOf(mesh, options) };
    });
    const { artery, surface, inlet } = prepared;
    const { isSurrogate, ranges } = await model.provenance();
    const sizes = sizesOf(artery);
    const outliers = ranges ? describeOutliers(sizes, ranges) : [];
    if (outliers.length > 0) {
      const hint = options.units ? '' : ' If its coordinates are not in cm, give --units.';
      warn(`The mesh lies far outside the sizes that the run was trained on: ${outliers.join('; ')}.${hint}`);
    }
    const leftOut = vertexCount(surface) - sizes.vertices;
    if (leftOut > 0 && !options.trim)
      warn(`${leftOut} vertices are not connected to the inlet, and get no prediction.`);

    const preprocessed = performance.now();
    const wss = await model.predict(artery);
    const seconds = {
      preprocessing: (preprocessed - started) / 1000,
      network: (performance.now() - preprocessed) / 1000,
    };
    if (!wss.every(Number.isFinite)) warn('The prediction is not finite. Check the units, and that the run converged.');
    const strengths = magnitudes(wss);
    const [mean, max] = [strengths.reduce((sum, x) => sum + x, 0) / strengths.length, rangeOf(strengths)[1]];
    const repairs = describeRepairs(surface);
    const note = isSurrogate ? SURROGATE_NOTE : undefined;
    const lines = [
      `Inlet: ${describeInlet(inlet, options)}`,
      repairs && `Repaired ${repairs}`,
      `Wall shear stress at ${sizes.vertices} of ${vertexCount(surface)} vertices: mean ${mean.toPrecision(3)}, ` +
        `largest ${max.toPrecision(3)} ${isSurrogate ? 'dyn/cm²' : 'in the units of the training labels'}`,
      note,
    ];
    return {
      text: lines.filter(Boolean).join('\n'),
      json: {
        vertices: vertexCount(mesh),
        predictedVertices: sizes.vertices,
        inlet: { kind: inlet.kind, choice: inlet.choice, centre: inlet.centre, diameter: diameterOf(inlet.area) },
        repairs: surface.changes,
        wss: { mean, max },
        ...(isSurrogate && { trainedOn: SURROGATE_NAME }),
        seconds,
      },
      file: format && writeVtp({ ...mesh, pointArrays: outputArrays(mesh, prepared, wss) }, DEFAULT_FIELD, note),
    };
  },
};

function describeOutliers(sizes: Sizes, ranges: NonNullable<Provenance['ranges']>): string[] {
  return (Object.keys(SIZE_LIMITS) as (keyof Sizes)[]).flatMap((name) => {
    const [{ label, unit, factor }, [least, most]] = [SIZE_LIMITS[name], ranges[name]];
    if (sizes[name] >= least / factor && sizes[name] <= most * factor) return [];
    const show = (value: number): number => (unit ? Number(value.toPrecision(3)) : value);
    return [`its ${label} is ${show(sizes[name])}${unit}, against ${show(least)} to ${show(most)}${unit}`];
  });
}

/** On the file's own vertices, in their order. Its arrays are kept, under a longer name if ours would hide them. */
function outputArrays(mesh: Mesh, { artery, surface }: MeshArtery, wss: Float32Array): Map<string, PointArray> {
  const inArtery = placesIn(artery.origins, vertexCount(surface));
  const rows = surface.places.map((place) => (place < 0 ? -1 : inArtery[place]));
  const arrays = new Map<string, PointArray>([
    [DEFAULT_FIELD, { type: 'Float32', components: 3, values: pickRows(wss, 3, rows) }],
    ['inlet_distance_cm', { type: 'Float32', components: 1, values: pickRows(artery.distances, 1, rows) }],
    ['predicted', { type: 'UInt8', components: 1, values: Float64Array.from(rows, (row) => Number(row >= 0)) }],
  ]);
  for (const [name, array] of mesh.pointArrays) {
    let free = name;
    while (arrays.has(free)) free += '_input';
    arrays.set(free, array);
  }
  return arrays;
}
