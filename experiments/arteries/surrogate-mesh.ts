import type { Surface } from '../meshes/surface.js';
import { ORIGIN } from '../meshes/vector.js';
import type { Section, SurrogateFlow } from './surrogate-flow.js';

/** The distance between rings, over that between the vertices of a ring. */
const STRETCH = 1.3;
const FEWEST_AROUND = 6;

/** A closed artery with what Suk's data set stores of it. */
export interface SurrogateMesh extends Surface {
  readonly wss: Float64Array;
  readonly pressure: Float64Array;
  /** The vertices of the inlet's cap, with its rim. */
  readonly inlet: Int32Array;
}

/** Vertex `i` of a ring lies `(i + phase) / count` of the way around. */
interface Ring {
  readonly section: Section;
  readonly count: number;
  readonly phase: number;
  /** Of the section's radius: 1 on the wall, and less in a cap. */
  readonly share: number;
}

function ringCount(flow: SurrogateFlow, around: number): number {
  return 1 + Math.round((flow.slenderness * around) / (2 * Math.PI * STRETCH));
}

/** The sizes of the rings inside a cap, from its rim to the one vertex at its centre. */
function capCounts(around: number): number[] {
  const rings = Math.round(around / FEWEST_AROUND);
  return Array.from({ length: rings }, (_, at) => Math.max(1, Math.round((around * (rings - 1 - at)) / rings)));
}

/** The fewest vertices a ring that give the mesh at least `vertices`. */
export function resolutionFor(flow: SurrogateFlow, vertices: number): number {
  const total = (around: number): number =>
    capCounts(around).reduce((sum, count) => sum + 2 * count, around * ringCount(flow, around));
  let around = FEWEST_AROUND;
  while (total(around) < vertices) around++;
  return around;
}

/** @param around The number of vertices in each ring of the wall */
export function meshSurrogate(flow: SurrogateFlow, around: number): SurrogateMesh {
  const wall = flow
    .sections(ringCount(flow, around))
    .map((section, at): Ring => ({ section, count: around, phase: (at % 2) / 2, share: 1 }));
  const cap = ({ section }: Ring): Ring[] =>
    capCounts(around).map((count, at, { length }) => ({ section, count, phase: 0.5, share: 1 - (at + 1) / length }));
  const inletCap = cap(wall[0]).reverse();
  const rings = [...inletCap, ...wall, ...cap(wall[wall.length - 1])];

  const total = rings.reduce((sum, { count }) => sum + count, 0);
  const [positions, wss, pressure] = [3, 3, 1].map((width) => new Float64Array(width * total));
  const triangles: number[] = [];
  let first = 0;
  rings.forEach((ring, at) => {
    const { section, count, phase, share } = ring;
    for (let i = 0; i < count; i++) {
      const angle = (2 * Math.PI * (i + phase)) / count;
      positions.set(section.point(angle, share), 3 * (first + i));
      wss.set(share === 1 ? section.shearStress(angle) : ORIGIN, 3 * (first + i));
      pressure[first + i] = section.pressure;
    }
    if (at + 1 < rings.length) triangles.push(...stitch(ring, rings[at + 1], first));
    first += count;
  });
  const inlet = Int32Array.from({ length: inletCap.reduce((sum, { count }) => sum + count, around) }, (_, v) => v);
  return { positions, triangles: Int32Array.from(triangles), wss, pressure, inlet };
}

/** The band between two rings whose vertices follow each other from `first` on. */
function stitch(near: Ring, far: Ring, first: number): number[] {
  const onNear = (i: number): number => first + (i % near.count);
  const onFar = (j: number): number => first + near.count + (j % far.count);
  const nextMiddle = ({ count, phase }: Ring, i: number): number =>
    i < count && count > 1 ? (i + 0.5 + phase) / count : Infinity;
  const band: number[] = [];
  for (let i = 0, j = 0; Math.min(nextMiddle(near, i), nextMiddle(far, j)) < Infinity;) {
    if (nextMiddle(near, i) <= nextMiddle(far, j)) band.push(onNear(i), onNear(++i), onFar(j));
    else band.push(onNear(i), onFar(j + 1), onFar(j++));
  }
  return band;
}
