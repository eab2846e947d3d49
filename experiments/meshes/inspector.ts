import type { Inspector } from '../commands/inspector.js';
import { formatTable } from '../table.js';
import { diameterOf, findCaps, findOpenings } from './ends.js';
import type { PointArray } from './mesh.js';
import { MESH_EXTENSIONS, readMesh } from './read.js';
import { describeRepairs, repair } from './repair.js';
import { boundsOf, surfaceArea, triangleCount, vertexCount } from './surface.js';
import { findBoundaries } from './topology.js';
import { formatVector } from './vector.js';

const LISTED_ENDS = 20;

/** Counts and area are those of the file. Ends are those of the repaired mesh, from which an inlet is chosen. */
export const meshInspector: Inspector = {
  kind: 'mesh',
  extensions: MESH_EXTENSIONS,
  async describe(path) {
    const mesh = await readMesh(path);
    const repaired = repair(mesh);
    const ends = [...findOpenings(repaired), ...findCaps(repaired)];
    const arrays = [...mesh.pointArrays].map(([name, array]) => [name, describeArray(array)] as const);
    const json = {
      vertices: vertexCount(mesh),
      faces: mesh.faces,
      triangles: triangleCount(mesh),
      area: surfaceArea(mesh),
      openBoundaries: findBoundaries(mesh).length,
      bounds: boundsOf(mesh.positions),
      pointArrays: Object.fromEntries(arrays),
      cellArrays: mesh.cellArrays,
      repairs: repaired.changes,
      openBoundariesAfterWelding: findBoundaries(repaired).length,
      ends: ends.map(({ kind, centre, area }) => ({ kind, centre, diameter: diameterOf(area) })),
    };
    const round = (value: number): number => Number(value.toPrecision(5));
    const welded = json.openBoundariesAfterWelding;
    const rows = [
      ['Vertices', `${json.vertices}`],
      ['Triangles', `${json.triangles}${json.faces === json.triangles ? '' : `, from ${json.faces} faces`}`],
      ['Area', `${round(json.area)}`],
      ['Bounds', json.bounds.map(formatVector).join(' to ')],
      [
        'Open boundaries',
        `${json.openBoundaries}${welded === json.openBoundaries ? '' : `, and ${welded} after repair`}`,
      ],
      ['Needs repair', describeRepairs(repaired) ?? 'no'],
      ...json.ends
        .slice(0, LISTED_ENDS)
        .map(({ kind, centre, diameter }) => ['End', `${kind} at ${formatVector(centre)}, ${round(diameter)} across`]),
      ...(ends.length > LISTED_ENDS ? [['', `and ${ends.length - LISTED_ENDS} more`]] : []),
      ...arrays.map(([name, { shape, meanMagnitude }]) => [
        'Point array',
        `${JSON.stringify(name)}, ${shape.join(' × ')}, mean magnitude ${round(meanMagnitude)}`,
      ]),
      ...mesh.cellArrays.map((name) => ['Cell array', JSON.stringify(name)]),
    ];
    return { json, text: `${path}: a mesh\n${formatTable(rows, 2)}` };
  },
};

function describeArray({ components, values }: PointArray): { shape: number[]; meanMagnitude: number } {
  const rows = values.length / components;
  let total = 0;
  for (let at = 0; at < values.length; at += components) {
    total += Math.sqrt(values.subarray(at, at + components).reduce((sum, value) => sum + value ** 2, 0));
  }
  return { shape: [rows, components], meanMagnitude: total / rows };
}
