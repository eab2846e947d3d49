/** A recorded call as one operation on the tape. */
import * as tf from '@tensorflow/tfjs';
import { Operation, type Gradient } from '../../operation.js';
import { isRecording, nestedGradients } from '../../tape.js';
import type { CpuBackend } from '../backend.js';
import { copyBlocks } from '../tuned/memory.js';
import type { Pass, Recording } from './recording.js';
import type { Workspace } from './workspace.js';

export interface Playback {
  readonly recording: Recording;
  readonly workspace: Workspace;
  /** For each tensor that the operation takes, its number among the inputs and the weights. The inputs come first. */
  readonly operands: readonly number[];
  /** Whether the recording still exists, and still finds the weights. */
  isValid(): boolean;
  /** The same outputs by ordinary operations, from the tensors that the operation takes. */
  compute(tensors: tf.Tensor[]): tf.Tensor[];
  /** The layer's own variable for a weight, and else the tensor itself. */
  original(tensor: tf.Tensor, operand: number): tf.Tensor;
  /** Reports that a gradient was needed which the recording lacks. */
  miss(operand: number): void;
}

function play(backend: CpuBackend, pass: Pass, inputs: readonly tf.Tensor[], outputs: readonly tf.TensorInfo[]): void {
  const { runner } = backend;
  const floats = inputs.filter(({ dtype }) => dtype === 'float32').slice(0, pass.inputs.length);
  copyBlocks(
    runner,
    floats.map((input) => backend.block(input)),
    pass.inputs,
  );
  for (const { launch, args, tasks } of pass.steps) launch(args, tasks);
  copyBlocks(
    runner,
    pass.outputs,
    outputs.map((output) => backend.block(output)),
  );
}

export function playbackOnCpu(
  backend: CpuBackend,
  inputs: tf.Tensor[],
  spec: Playback,
  outputs: tf.TensorInfo[],
): void {
  spec.workspace.holder = spec;
  play(backend, spec.recording.forward, inputs, outputs);
}

function playBackward(spec: Playback, inputs: tf.Tensor[], cotangents: tf.Tensor[]): Map<number, tf.Tensor> {
  const [backend, { recording, workspace }] = [tf.backend() as CpuBackend, spec];
  const gradients = backend.operate(() => {
    // If the layer has been called again since, the activations are computed again.
    if (workspace.holder !== spec) play(backend, recording.forward, inputs, []);
    workspace.holder = undefined;
    const outputs = recording.backward.outputs.map(({ shape }) => backend.output(shape));
    play(backend, recording.backward, cotangents, outputs);
    return outputs;
  });
  return new Map(
    gradients.map((gradient, i) => [recording.differentiated[i], tf.engine().makeTensorFromTensorInfo(gradient)]),
  );
}

function differentiateAgain(
  spec: Playback,
  inputs: tf.Tensor[],
  cotangents: tf.Tensor[],
  wanted: number[],
): tf.Tensor[] {
  const originals = inputs.map((input, i) => spec.original(input, spec.operands[i]));
  const loss = (): tf.Tensor => tf.addN(spec.compute(inputs).map((y, i) => tf.sum(tf.mul(y, cotangents[i]))));
  return nestedGradients(
    loss,
    wanted.map((i) => originals[i]),
  );
}

export const playback = new Operation<Playback>({
  name: 'CliffordPlayback',
  shapes: (_, { recording }) => recording.forward.outputs.map(({ shape }) => shape),
  essentialInputs: 0,
  portable: (inputs, spec) => spec.compute(inputs),
  gradient: ({ cotangents, inputs, spec }): Gradient[] => {
    // Higher derivatives need the ordinary operations on the tape.
    if (isRecording() || !spec.isValid()) {
      const floats = [...inputs.keys()].filter((i) => inputs[i].dtype === 'float32');
      const gradients = differentiateAgain(spec, inputs, cotangents, floats);
      return inputs.map(({ dtype }) => (dtype === 'float32' ? gradients.shift() : undefined));
    }
    const gradients = playBackward(spec, inputs, cotangents);
    const computeMissing = (i: number) => (): tf.Tensor => {
      spec.miss(spec.operands[i]);
      return differentiateAgain(spec, inputs, cotangents, [i])[0];
    };
    return spec.operands.map(
      (operand, i) => gradients.get(operand) ?? (inputs[i].dtype === 'float32' ? computeMissing(i) : undefined),
    );
  },
});
