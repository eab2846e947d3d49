/** One thread for each multivector of the result. Neighbours take neighbouring modes, as the weights lie. */
import type * as tf from '@tensorflow/tfjs';
import type { LinearMap } from '../../../algebra/linear-map.js';
import { memoize } from '../../../algebra/memoize.js';
import { rightGradient, type SparseTable } from '../../../algebra/table.js';
import type { ModeProductSpec } from '../../mode-product.js';
import { adjointRule, type ModeRule } from '../../mode-rule.js';
import type { Shape } from '../../operation.js';
import type { Gpu } from '../gpu.js';
import { Shader, unrolled } from '../shader.js';
import { inPieces } from '../split.js';
import { THREADS } from './sums.js';

const ARGS = {
  count: 'u32',
  batch: 'u32',
  modes: 'u32',
  inputs: 'u32',
  outputs: 'u32',
  inStride: 'u32',
  outStride: 'u32',
} as const;

function combination({ entries }: LinearMap, to: number, read: (from: number) => string): string {
  const terms = entries
    .filter((entry) => entry.to === to)
    .map(({ from, coefficient }) => `${coefficient.toExponential()} * ${read(from)}`);
  return terms.join(' + ') || '0.0';
}

/** Where one of the `parts` components of a channel is, for the current sample and mode. */
function inSpectrum(side: 'input' | 'output', parts: number, component: number): string {
  const blades = parts / 2;
  const row = `(sample * modes + mode) * 2u + ${Math.floor(component / blades)}u`;
  return `((${row}) * ${side}s + ${side}) * ${blades}u + ${component % blades}u`;
}

function readSpectrum(name: string, binding: string, side: 'input' | 'output', map: LinearMap): string {
  const read = (from: number): string => `${binding}[${inSpectrum(side, map.inputs, from)}]`;
  return unrolled(map.outputs, (to) => `let ${name}${to} = ${combination(map, to, read)};`);
}

function inWeights(component: number): string {
  return `${component}u * inputs * outputs * modes + output * outStride + input * inStride + mode`;
}

/** Sums the products of `left…` and `right…` over one of `sample` and `input`. The thread's number gives the other. */
function productShader(
  table: SparseTable,
  summed: 'sample' | 'input',
  factors: string,
  store: string,
): Shader<typeof ARGS> {
  const [own, length] = summed === 'sample' ? ['input', 'batch'] : ['sample', 'inputs'];
  return new Shader({
    ...{ name: 'mode product', inputs: ['f32', 'f32'], output: 'f32', args: ARGS, threads: THREADS },
    main: `let at = job * ${THREADS}u + thread;
  if (at >= count) { return; }
  let mode = at % modes;
  let output = at / modes % outputs;
  let ${own} = at / modes / outputs;
  ${unrolled(table.shape[2], (i) => `var sum${i} = 0.0;`)}
  for (var ${summed} = 0u; ${summed} < ${length}; ${summed}++) {
    ${factors}
    ${table.terms.map((t) => `sum${t.out} += ${t.coefficient.toExponential()} * left${t.left} * right${t.right};`).join('\n')}
  }
  ${store}`,
  });
}

const forward = memoize(({ before, table, after }: ModeRule) =>
  productShader(
    table,
    'input',
    readSpectrum('left', 'in0', 'input', before) +
      unrolled(table.shape[1], (i) => `let right${i} = in1[${inWeights(i)}];`),
    unrolled(
      after.outputs,
      (i) => `out[${inSpectrum('output', after.outputs, i)}] = ${combination(after, i, (n) => `sum${n}`)};`,
    ),
  ),
);

const gradient = memoize((rule: ModeRule) =>
  productShader(
    rightGradient(rule.table),
    'sample',
    readSpectrum('left', 'in0', 'input', rule.before) +
      readSpectrum('right', 'in1', 'output', adjointRule(rule).before),
    unrolled(rule.table.shape[1], (i) => `out[${inWeights(i)}] = sum${i};`),
  ),
);

function run(
  gpu: Gpu,
  shader: Shader<typeof ARGS>,
  operands: tf.TensorInfo[],
  shapes: Shape[],
  adjoint = false,
): tf.TensorInfo[] {
  const isGradient = shapes[0].length === 4;
  const [units, modes, , inputs] = operands[0].shape;
  const outputs = (isGradient ? operands[1].shape : shapes[0])[3];
  const [inStride, outStride] = adjoint ? [outputs * modes, modes] : [modes, inputs * modes];
  const perUnit = isGradient ? [1, 1, 0] : [1, 0, 1];
  return inPieces(gpu, operands, shapes, { units, perUnit }, (tensors, sizes, _, batch) => {
    const [results, count] = [gpu.allocate(sizes), modes * outputs * (isGradient ? inputs : batch)];
    const args = { count, batch, modes, inputs, outputs, inStride, outStride };
    gpu.dispatch(
      shader,
      tensors.map((tensor) => gpu.bind([tensor])),
      gpu.bind(results),
      args,
      Math.ceil(count / THREADS),
    );
    return results;
  });
}

export function modeProductOnGpu(
  gpu: Gpu,
  operands: tf.TensorInfo[],
  { rule, adjoint }: ModeProductSpec,
  shapes: Shape[],
): tf.TensorInfo[] {
  return run(gpu, forward(adjoint ? adjointRule(rule) : rule), operands, shapes, adjoint);
}

export function modeWeightGradientOnGpu(
  gpu: Gpu,
  operands: tf.TensorInfo[],
  rule: ModeRule,
  shapes: Shape[],
): tf.TensorInfo[] {
  return run(gpu, gradient(rule), operands, shapes);
}
