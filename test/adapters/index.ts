import type { Adapter } from './case.js';
import { CGENN } from './cgenn.js';
import { CLIFFORD_LAYERS } from './cliffordlayers.js';
import { GATR_FUNCTIONS } from './gatr-functions.js';
import { GATR_LAYERS, LORENTZ_LAYERS } from './gatr-layers.js';

/** By the part of `op` before the dot, then by the part after it. */
const FAMILIES: Record<string, Record<string, Adapter>> = {
  gatr: { ...GATR_FUNCTIONS, ...GATR_LAYERS },
  cgenn: CGENN,
  cliffordlayers: CLIFFORD_LAYERS,
  lgatr: LORENTZ_LAYERS,
};

const ADAPTERS = new Map(
  Object.entries(FAMILIES).flatMap(([family, adapters]) =>
    Object.entries(adapters).map(([name, adapter]) => [`${family}.${name}`, adapter]),
  ),
);

export function adapterFor(op: string) {
  const adapter = ADAPTERS.get(op);
  if (!adapter) throw new Error(`There is no adapter for the op "${op}". Add one in test/adapters.`);
  return adapter;
}
