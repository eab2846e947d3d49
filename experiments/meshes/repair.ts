/** From a mesh as programs write it to one that geometry can be computed on. A clean mesh comes through unchanged. */
import { counting } from '../../src/ops/graphs/indices.js';
import { KdTree } from '../../src/ops/graphs/kd-tree.js';
import {
  boundsOf,
  coneVolume,
  filterTriangles,
  partOf,
  pickRows,
  placesIn,
  triangleCount,
  turnOver,
  vertexCount,
  type Part,
  type Surface,
} from './surface.js';
import { findBoundaries, findTwins, nextSide, OPEN, Partition, triangleOf } from './topology.js';
import { distance, dot, subtract, vectorAt } from './vector.js';

/** Vertices of open edges are merged if they are closer than this share of the bounding box's diagonal. */
const SEAM_TOLERANCE = 1e-6;
/** A vertex of a seam is compared with this many of the nearest. Chains of them are merged too. */
const SEAM_NEIGHBOURS = 8;

export interface Repaired extends Part {
  /** The new number of each vertex of the input, or −1 for one that no triangle uses. */
  readonly places: Int32Array;
  readonly changes: Readonly<
    Record<'mergedVertices' | 'strayVertices' | 'droppedTriangles' | 'turnedTriangles', number>
  >;
}

/** Merges duplicate vertices, drops stray ones and collapsed or repeated triangles, and winds the rest outward. */
export function repair(input: Surface): Repaired {
  const merged = mergeVertices(input);
  const triangles = properTriangles({ ...input, triangles: input.triangles.map((vertex) => merged[vertex]) });
  const isUsed = new Uint8Array(vertexCount(input));
  for (const vertex of triangles) isUsed[vertex] = 1;
  const part = partOf({ ...input, triangles }, (vertex) => isUsed[vertex] === 1);
  const own = placesIn(part.origins, vertexCount(input));
  const places = merged.map((vertex) => own[vertex]);
  const strayVertices = places.filter((place) => place < 0).length;
  const changes = {
    mergedVertices: vertexCount(input) - strayVertices - vertexCount(part),
    strayVertices,
    droppedTriangles: triangleCount(input) - triangleCount(part),
    turnedTriangles: windOutward(part),
  };
  return { ...part, places, changes };
}

/** Nothing for a clean mesh. */
export function describeRepairs({ changes }: Repaired): string | undefined {
  const counts = Object.entries({
    'duplicate vertices': changes.mergedVertices,
    'stray vertices': changes.strayVertices,
    'collapsed or repeated triangles': changes.droppedTriangles,
    'triangles wound inward': changes.turnedTriangles,
  }).filter(([, count]) => count > 0);
  return counts.map(([what, count]) => `${what}: ${count}`).join(', ') || undefined;
}

/** For each row of `[rows, 3]`, the first row that equals it. */
export function firstEqualRows(rows: Float64Array | Int32Array): Int32Array {
  const compare = (a: number, b: number): number =>
    rows[3 * a] - rows[3 * b] || rows[3 * a + 1] - rows[3 * b + 1] || rows[3 * a + 2] - rows[3 * b + 2];
  const order = counting(rows.length / 3).sort((a, b) => compare(a, b) || a - b);
  const firsts = new Int32Array(order.length);
  order.forEach((row, at) => (firsts[row] = at > 0 && compare(order[at - 1], row) === 0 ? firsts[order[at - 1]] : row));
  return firsts;
}

/** For each vertex, the one that stands for it. A stray vertex stands for no other, since its values mean nothing. */
function mergeVertices({ positions, triangles }: Surface): Int32Array {
  const used = Int32Array.from(new Set(triangles)).sort();
  const coordinates = pickRows(positions, 3, used);
  const same = new Partition(positions.length / 3);
  firstEqualRows(coordinates).forEach((first, at) => same.join(used[first], used[at]));

  const welded = triangles.map((vertex) => same.find(vertex));
  const twins = findTwins({ positions, triangles: welded });
  const isOnSeam = (side: number): boolean => twins[side] === OPEN || twins[nextSide(nextSide(side))] === OPEN;
  const seam = [...new Set(welded.filter((_, side) => isOnSeam(side)))];
  const tree = new KdTree(pickRows(positions, 3, seam), 3);
  const tolerance = SEAM_TOLERANCE * distance(...boundsOf(coordinates));
  seam.forEach((vertex, at) => {
    for (const other of tree.neighbours(at, SEAM_NEIGHBOURS, tolerance)) same.join(vertex, seam[other]);
  });
  return same.labels();
}

/** A triangle without area stays if its corners differ, because dropping it would open a slit. */
function properTriangles({ triangles }: Surface): Int32Array {
  const sorted = triangles.slice();
  for (let at = 0; at < sorted.length; at += 3) sorted.subarray(at, at + 3).sort();
  const firsts = firstEqualRows(sorted);
  return filterTriangles(
    triangles,
    (a, b, c, triangle) => a !== b && b !== c && c !== a && firsts[triangle] === triangle,
  );
}

/** Turns triangles over in place, so that each sheet encloses a positive volume once its openings have lids. */
function windOutward(surface: Surface): number {
  const { positions, triangles } = surface;
  const { sheets, isTurned } = windConsistently(surface);
  const apex = vectorAt(positions, 0);
  const volumes = new Float64Array(sheets.length);
  sheets.forEach((sheet, triangle) => (volumes[sheet] += coneVolume(surface, triangle, apex)));
  for (const { sides, centre, lid } of findBoundaries(surface)) {
    volumes[sheets[triangleOf(sides[0])]] += dot(subtract(centre, apex), lid) / 3;
  }
  let turned = 0;
  sheets.forEach((sheet, triangle) => {
    if (volumes[sheet] < 0) turnOver(triangles, triangle);
    turned += Number(volumes[sheet] < 0) ^ isTurned[triangle];
  });
  return turned;
}

/** Winds each triangle like the first one of its sheet, which is all that it reaches across regular edges. */
function windConsistently(surface: Surface): { sheets: Int32Array; isTurned: Uint8Array } {
  const { triangles } = surface;
  const twins = findTwins(surface);
  const sheets = new Int32Array(triangleCount(surface)).fill(-1);
  const isTurned = new Uint8Array(sheets.length);
  for (let first = 0; first < sheets.length; first++) {
    if (sheets[first] >= 0) continue;
    sheets[first] = first;
    const queue = [first];
    for (const triangle of queue) {
      for (let side = 3 * triangle; side < 3 * triangle + 3; side++) {
        const other = triangleOf(twins[side]);
        if (twins[side] < 0 || sheets[other] >= 0) continue;
        sheets[other] = first;
        isTurned[other] = isTurned[triangle] ^ Number(triangles[side] === triangles[twins[side]]);
        queue.push(other);
      }
    }
  }
  isTurned.forEach((turned, triangle) => turned && turnOver(triangles, triangle));
  return { sheets, isTurned };
}
