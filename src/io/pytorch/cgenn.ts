import type { Algebra } from '../../algebra/algebra.js';
import { allGrades, bladesOf } from '../../algebra/paths.js';
import type { StoredArray } from '../stored-array.js';
import {
  batchCounts,
  floats,
  integers,
  modulesWith,
  type Arrays,
  type Counterpart,
  type LayerFacts,
} from './counterpart.js';

const KINDS = /^(MV(Linear|SiLU|LayerNorm)|NormalizationLayer|\w*SteerableGeometricProductLayer|\w+CG(MLP|GNN))$/;
/** The modules of the official models that are plain PyTorch, and hold no algebra. */
const ORDINARY = /(^|\.)(mlp|embedding_h|graph_dec|phi_h|theta_h|psi_x|chi_x)\./;
/** Those that hold the algebra, but no weight of their own. */
const GROUP = /^(layers\.\d+\.(edge|node)_model|CGLs\.\d+)\./;

/** Every equivariant module of the official CGENN code saves the tables of its algebra. */
export function cgennCounterpart(layer: LayerFacts): Counterpart | undefined {
  if (!KINDS.test(layer.kind)) return undefined;
  const weighted = modulesWith(layer, /weight|a/).filter((path) => !ORDINARY.test(path));
  const holders = new Set(['', ...weighted, ...weighted.map((path) => GROUP.exec(path)?.[0] ?? '')]);
  const tables = Object.entries(tablesOf(layer.algebra));
  const buffers = batchCounts(layer);
  for (const path of holders) for (const [name, table] of tables) buffers[`${path}algebra.${name}`] = table;
  return { buffers };
}

function tablesOf(algebra: Algebra): Arrays {
  const { bladeCount: count } = algebra;
  const grades = algebra.blades.map(({ grade }) => grade);
  const ofParity = (parity: number): StoredArray => {
    return { dtype: 'BOOL', shape: [count], data: Uint8Array.from(grades, (grade) => Number(grade % 2 === parity)) };
  };
  const cayley = new Float32Array(count ** 3);
  for (const { left, out, right, coefficient } of algebra.cayley.terms) {
    cayley[(left * count + out) * count + right] = coefficient;
  }
  return {
    metric: floats(algebra.metric),
    subspaces: integers(allGrades(algebra).map((grade) => bladesOf(algebra, [grade]).length)),
    bbo_grades: floats(grades),
    even_grades: ofParity(0),
    odd_grades: ofParity(1),
    cayley: { dtype: 'F32', shape: [count, count, count], data: cayley },
  };
}
