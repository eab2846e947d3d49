import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Picture } from '../../../experiments/picture.js';
import { jsonOf, VERSION_1 } from '../run/tiny.js';

/** Text that would run, or fetch something, if a page took it for markup. It is also a valid name of a folder. */
export const HOSTILE = `"'><img src=x onerror=alert(1)><script>alert(2)&amp;`;

/** A copy of the committed run with that text for its name and its model. */
export function hostileRun(parent: string) {
  const run = join(parent, HOSTILE);
  mkdirSync(parent);
  cpSync(VERSION_1, run, { recursive: true });
  writeFileSync(join(run, 'config.json'), JSON.stringify({ ...jsonOf(run, 'config.json'), model: HOSTILE }));
  return run;
}

const values = { truth: [0, 1, 2, 3], predicted: [0, NaN, 2, Infinity] };
const positions = [0, 0, 0, 2, 0, 0, 0, 1, 0, 2, 1, 0];

/** One of each kind, some with values that are not finite. */
export const PICTURES: Picture[] = [
  { kind: 'scatter', title: HOSTILE, ...values },
  { kind: 'histogram', title: HOSTILE, axis: HOSTILE, groups: [{ label: HOSTILE, values: values.predicted }] },
  { kind: 'paths', title: HOSTILE, bodies: [{ path: positions, predicted: [1, NaN, 0] }] },
  { kind: 'mesh', title: HOSTILE, positions, triangles: [0, 1, 2, 2, 1, 3, 0, 0, 1], ...values },
  { kind: 'mesh', title: HOSTILE, positions, triangles: [], ...values },
  { kind: 'field', title: HOSTILE, width: 2, height: 2, ...values },
];
