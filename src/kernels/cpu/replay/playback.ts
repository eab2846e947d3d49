/** A recorded call as one operation on the tape. */
import * as tf from '@tensorflow/tfjs';
import { Operation, type Gradient } from '../../operation.js';
import type { Collector } from '../../packed-gradients.js';
import { isRecording, nestedGradients } from '../../tape.js';
import type { CpuBackend } from '../backend.js';
import type { Stretch } from '../heap.js';
import { copyBlocks } from '../tuned/memory.js';
import type { Compute, Pass, Recording } from './recording.js';
import type { Workspace } from './workspace.js';

export interface Playback {
  readonly recording: Recording;
  readonly workspace: Workspace;
  /** The inputs, then the weights. */
  readonly operands: readonly tf.Tensor[];
  readonly inputCount: number;
  /** The operands that the operation takes, the inputs first. With a collector, its handle follows them. */
  readonly taken: readonly number[];
  /** The weights whose gradients go to the collector. */
  readonly packed: ReadonlySet<number>;
  readonly collector?: Collector;
  readonly compute: Compute;
  /** Whether the recording still exists, and still finds the weights. */
  isValid(): boolean;
  /** Reports that a gradient was needed which the recording lacks. */
  miss(operand: number): void;
}

function play(backend: CpuBackend, pass: Pass, inputs: readonly tf.Tensor[], outputs: readonly Stretch[]): void {
  const { runner } = backend;
  const floats = inputs.filter(({ dtype }) => dtype === 'float32').slice(0, pass.inputs.length);
  copyBlocks(
    runner,
    floats.map((input) => backend.block(input)),
    pass.inputs,
  );
  for (const { launch, args, tasks } of pass.steps) launch(args, tasks);
  copyBlocks(runner, pass.outputs, outputs);
}

export function playbackOnCpu(
  backend: CpuBackend,
  inputs: tf.Tensor[],
  spec: Playback,
  outputs: tf.TensorInfo[],
): void {
  spec.workspace.holder = spec;
  play(
    backend,
    spec.recording.forward,
    inputs,
    outputs.map((output) => backend.block(output)),
  );
}

/** Gives the gradients that are not packed, by the number of their operand. */
function playBackward(spec: Playback, inputs: tf.Tensor[], cotangents: tf.Tensor[]): Map<number, tf.Tensor> {
  const [backend, { recording, workspace, operands, packed }] = [tf.backend() as CpuBackend, spec];
  const create = (shape: number[]): tf.Tensor => tf.engine().makeTensorFromTensorInfo(backend.output(shape));
  const owners = [...packed].map((operand) => operands[operand]);
  const [pack, gradients] = [create([owners.reduce((sum, { size }) => sum + size, 0)]), new Map<number, tf.Tensor>()];
  const whole = backend.block(pack);
  let end = whole.address;
  const targets = recording.differentiated.map((operand): Stretch => {
    const { shape, size } = operands[operand];
    if (packed.has(operand)) return { arena: whole.arena, address: (end += 4 * size) - 4 * size, bytes: 4 * size };
    return backend.block(gradients.set(operand, create(shape)).get(operand) as tf.Tensor);
  });
  backend.operate(() => {
    // If the layer has been called again since, the activations are computed again.
    if (workspace.holder !== spec) play(backend, recording.forward, inputs, []);
    workspace.holder = undefined;
    play(backend, recording.backward, cotangents, targets);
  });
  spec.collector?.deliver(owners, pack);
  return gradients;
}

/** By ordinary operations, on the saved inputs and the layer's own weights. */
function differentiateAgain(
  spec: Playback,
  saved: tf.Tensor[],
  cotangents: tf.Tensor[],
  wanted: number[],
): Map<number, tf.Tensor> {
  const inputs = saved.slice(0, spec.inputCount);
  const loss = (): tf.Tensor => tf.addN(spec.compute(inputs).map((y, i) => tf.sum(tf.mul(y, cotangents[i]))));
  const gradients = nestedGradients(
    loss,
    wanted.map((operand) => inputs[operand] ?? spec.operands[operand]),
  );
  wanted.forEach(
    (operand, i) => spec.packed.has(operand) && spec.collector?.deliver([spec.operands[operand]], gradients[i]),
  );
  return new Map(wanted.map((operand, i) => [operand, gradients[i]]));
}

export const playback = new Operation<Playback>({
  name: 'CliffordPlayback',
  shapes: (_, { recording }) => recording.forward.outputs.map(({ shape }) => shape),
  essentialInputs: 0,
  portable: (inputs, { compute, inputCount }) => compute(inputs.slice(0, inputCount)),
  gradient: ({ cotangents, inputs, spec }): Gradient[] => {
    const floats = spec.taken.filter((operand) => spec.operands[operand].dtype === 'float32');
    // Higher derivatives need the ordinary operations on the tape.
    const gradients =
      isRecording() || !spec.isValid()
        ? differentiateAgain(spec, inputs, cotangents, [...floats, ...spec.packed])
        : playBackward(spec, inputs, cotangents);
    const computeMissing = (operand: number) => (): tf.Tensor => {
      spec.miss(operand);
      return differentiateAgain(spec, inputs, cotangents, [operand]).get(operand) as tf.Tensor;
    };
    return inputs.map(({ dtype }, i) =>
      i < spec.taken.length && dtype === 'float32'
        ? (gradients.get(spec.taken[i]) ?? computeMissing(spec.taken[i]))
        : undefined,
    );
  },
});
