import { FormatError } from '../../src/io/stored-array.js';
import { counting } from '../../src/ops/graphs/indices.js';
import { diameterOf, findCaps, findOpenings, findRoundedEnd, type End } from './ends.js';
import { vertexCount, type Surface } from './surface.js';
import { distance, formatVector, vectorAt, type Vector } from './vector.js';

const LISTED_CAPS = 4;

export interface Inlet extends End {
  /** Why this end was chosen, as a phrase. */
  readonly choice: string;
}

/** The opening or cap of a repaired surface that is nearest to `near`, or else its widest opening. */
export function chooseInlet(surface: Surface, near?: Vector): Inlet {
  const openings = findOpenings(surface);
  if (!near) {
    if (openings.length === 0) throw closed(findCaps(surface));
    return {
      ...openings[0],
      choice: openings.length > 1 ? `the widest of ${openings.length} openings` : 'the only opening',
    };
  }
  const gapAt = (vertex: number): number => distance(vectorAt(surface.positions, vertex), near);
  const nearestOf = (vertices: Int32Array): number => vertices.reduce((a, b) => (gapAt(b) < gapAt(a) ? b : a));
  const gapTo = ({ vertices, centre }: End): number => Math.min(gapAt(nearestOf(vertices)), distance(centre, near));
  const ends = [...openings, ...findCaps(surface)];
  const vertex = nearestOf(counting(vertexCount(surface)));
  if (openings.length === 0 && ends.every((cap) => gapTo(cap) > gapAt(vertex) + diameterOf(cap.area))) {
    const dome = findRoundedEnd(surface, vertex);
    if (ends.every((cap) => distance(cap.centre, dome.centre) > diameterOf(cap.area))) ends.push(dome);
  }
  const [end] = ends.sort((a, b) => gapTo(a) - gapTo(b));
  return { ...end, choice: `the ${end.kind} nearest to ${formatVector(near)}` };
}

function closed(caps: readonly End[]): FormatError {
  const places = caps.slice(0, LISTED_CAPS).map(({ centre }) => formatVector(centre));
  const hint = caps.length > 0 ? ` It has caps at ${places.join(' and ')}.` : '';
  return new FormatError(
    `The mesh is closed, so its inlet is unknown. Give a point near it with --inlet x,y,z.${hint}`,
  );
}
