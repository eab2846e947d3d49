import type * as tf from '@tensorflow/tfjs';
import {
  attentionOperands,
  maskStrides,
  outputPlaces,
  type AttentionOperands,
  type AttentionSpec,
} from '../../attention.js';
import { featureCount } from '../../layout.js';
import type { Shape } from '../../operation.js';
import type { Binding, Gpu } from '../gpu.js';
import { WIDTH, type ArgumentValues } from '../shader.js';
import { inPieces } from '../split.js';
import { forwardShader, keyGradientShader, queryGradientShader } from './attention-shaders.js';
import { roundsFor, type ATTENTION_ARGS } from './attention-tiles.js';

interface Problem {
  readonly operands: AttentionOperands<tf.TensorInfo>;
  readonly shapes: readonly Shape[];
  readonly inputs: Binding[];
  readonly args: Omit<ArgumentValues<typeof ATTENTION_ARGS>, 'slices' | 'starts'>;
}

/** @param outputItems The items of a sample in each output. */
function bySamples(
  gpu: Gpu,
  tensors: tf.TensorInfo[],
  spec: AttentionSpec,
  shapes: Shape[],
  outputItems: number[],
  solve: (problem: Problem) => tf.TensorInfo[],
): tf.TensorInfo[] {
  const { queries, keys, heads, hasSets, hasMask } = spec;
  const { mask, rest } = attentionOperands(tensors, spec);
  // `WIDTH` samples fill a whole number of blocks.
  const perUnit = [
    queries,
    keys,
    keys,
    ...(hasSets ? [WIDTH, WIDTH] : []),
    ...(mask ? [mask.shape[0] === 1 ? 0 : WIDTH] : []),
    ...rest.map(() => queries),
    ...outputItems,
  ];
  return inPieces(
    gpu,
    tensors,
    shapes,
    { units: Math.ceil(spec.batch / WIDTH), perUnit },
    (pieces, sizes, first, count) => {
      const operands = attentionOperands([...pieces], spec);
      const { q, k, v, queryIds, keyIds } = operands;
      const inputs = [[q], [k], [v], [queryIds, keyIds, operands.mask]].map((group) => gpu.bind(group));
      const args = {
        ...spec,
        hasSets: Number(hasSets),
        hasMask: Number(hasMask),
        batch: Math.min(count * WIDTH, spec.batch - first * WIDTH),
        depth: q.shape[1] / heads,
        valueDepth: featureCount(spec.values),
        visibility: [...inputs[3].starts, ...maskStrides(operands.mask)],
        outputPlaces: outputPlaces(spec),
      };
      return solve({ operands, shapes: sizes, inputs, args });
    },
  );
}

export function attentionOnGpu(
  gpu: Gpu,
  tensors: tf.TensorInfo[],
  spec: AttentionSpec,
  allShapes: Shape[],
): tf.TensorInfo[] {
  return bySamples(gpu, tensors, spec, allShapes, [spec.queries, spec.queries], ({ shapes, inputs, args }) => {
    const outputs = gpu.allocate(shapes);
    const [output, { rounds, slices }] = [gpu.bind(outputs), roundsFor(args.valueDepth)];
    gpu.dispatch(
      forwardShader(rounds),
      inputs,
      output,
      { ...args, slices, starts: output.starts },
      shapes[0][0] * spec.heads * slices,
    );
    return outputs;
  });
}

export function attentionGradientOnGpu(
  gpu: Gpu,
  tensors: tf.TensorInfo[],
  spec: AttentionSpec,
  allShapes: Shape[],
): tf.TensorInfo[] {
  return bySamples(
    gpu,
    tensors,
    spec,
    allShapes,
    [spec.queries, spec.keys, spec.keys],
    ({ operands, shapes, inputs, args }) => {
      const [cotangent, forward] = [gpu.bind(operands.rest.slice(0, 1)), gpu.bind(operands.rest.slice(1))];
      const [[queryBlocks], [keyBlocks]] = shapes;
      const [byKey, byValue] = [args.depth, args.valueDepth].map(roundsFor);

      const [dq, notes] = gpu.allocate([shapes[0], [queryBlocks, 3 * spec.heads, WIDTH]]);
      const first = gpu.bind([dq, notes]);
      const queryArgs = { ...args, slices: byKey.slices, starts: [...first.starts, ...forward.starts] };
      gpu.dispatch(
        queryGradientShader(byKey.rounds),
        [...inputs, cotangent, forward],
        first,
        queryArgs,
        queryBlocks * spec.heads * byKey.slices,
      );

      const gradients = gpu.allocate(shapes.slice(1));
      const [second, slices] = [gpu.bind(gradients), Math.max(byKey.slices, byValue.slices)];
      const shader = keyGradientShader(byKey.rounds, byValue.rounds);
      gpu.dispatch(
        shader,
        [...inputs, cotangent, gpu.bind([notes])],
        second,
        { ...args, slices, starts: second.starts },
        keyBlocks * spec.keyHeads * slices,
      );
      return [dq, ...gradients];
    },
  );
}
