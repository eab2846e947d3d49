import { extname } from 'node:path';
import { InputError } from '../input-error.js';
import { meshInspector } from '../meshes/inspector.js';
import { arrayInspector, checkpointInspector } from './inspect-arrays.js';
import type { Inspector } from './inspector.js';
import type { Outcome } from './outcome.js';

const INSPECTORS: readonly Inspector[] = [meshInspector, arrayInspector, checkpointInspector];

export const INSPECT_INPUTS = INSPECTORS.map(({ kind, extensions }) => `${kind} (${extensions.join(' ')})`).join(', ');

export async function inspectCommand(path: string): Promise<Outcome> {
  const extension = extname(path).toLowerCase();
  const inspector = INSPECTORS.find(({ extensions }) => extensions.includes(extension));
  if (!inspector) throw new InputError(`Cannot tell from its name what ${path} holds. Give one of: ${INSPECT_INPUTS}.`);
  const { json, ...outcome } = await inspector.describe(path);
  return { ...outcome, json: { file: path, kind: inspector.kind, ...json } };
}
