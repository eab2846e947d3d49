import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { meshSurrogate, resolutionFor } from '../../../experiments/arteries/surrogate-mesh.js';
import { SurrogateFlow, type Tube } from '../../../experiments/arteries/surrogate-flow.js';
import { isMeshFile } from '../../../experiments/meshes/read.js';
import { partOf, type Surface } from '../../../experiments/meshes/surface.js';

export const FIXTURES = join(import.meta.dirname, 'fixtures');
export const FILES = readdirSync(FIXTURES).filter(isMeshFile);
export const fixture = (name: string) => readFileSync(join(FIXTURES, name));

export const STRAIGHT: Tube = { radius: 0.15, bend: [0, 0, 0], stenoses: [] };
/** That of `STRAIGHT`, along x. */
export const LENGTH = 7;

export function closedTube(vertices: number, tube = STRAIGHT) {
  const flow = new SurrogateFlow(tube);
  return meshSurrogate(flow, resolutionFor(flow, vertices));
}

/** A straight tube whose caps are gone. Its end at x = 0 is the wider by a little. */
export function openTube(vertices: number) {
  const closed = closedTube(vertices);
  const open = partOf(closed, (vertex) => closed.wss[3 * vertex] > 0);
  open.positions.forEach((x, at, all) => at % 3 > 0 && (all[at] = x * (1 - all[at - (at % 3)] / 1000)));
  return open;
}

export function toObj({ positions, triangles }: Surface) {
  const rows = (values: ArrayLike<number>, keyword: string, shift: number) =>
    Array.from(
      { length: values.length / 3 },
      (_, row) => `${keyword} ${[0, 1, 2].map((i) => values[3 * row + i] + shift).join(' ')}\n`,
    );
  return [...rows(positions, 'v', 0), ...rows(triangles, 'f', 1)].join('');
}
