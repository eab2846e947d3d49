/** The launches of one call of a layer, forward and backward, with the places of all that goes in and comes out. */
import * as tf from '@tensorflow/tfjs';
import { Operation } from '../../operation.js';
import { onFreshTape } from '../../tape.js';
import type { CpuBackend } from '../backend.js';
import { hostAccesses, type Block } from '../heap.js';
import type { Recorder, Step } from '../runner.js';
import type { Workspace } from './workspace.js';

export type Compute = (inputs: tf.Tensor[]) => tf.Tensor[];

/** A tensor's place in the workspace. */
export interface Slot extends Block {
  readonly shape: number[];
}

export interface Pass {
  readonly inputs: readonly Slot[];
  readonly steps: readonly Step[];
  readonly outputs: readonly Slot[];
}

export interface Recording {
  /** It takes the float inputs. */
  readonly forward: Pass;
  /** From the cotangents of all outputs, to the gradients of `differentiated`. */
  readonly backward: Pass;
  /** Numbers of operands, counted through the inputs and on through the weights. */
  readonly differentiated: readonly number[];
  /** The operands that were asked for, and that no output depends on. */
  readonly unused: ReadonlySet<number>;
  readonly weightAddresses: readonly number[];
  /** The arguments and constants of the steps, in the device's heap. */
  readonly kept: readonly Block[];
}

/** Ends the forward pass. Its gradient starts the backward pass, with cotangents that are filled in later. */
const turn = new Operation<() => tf.Tensor[]>({
  name: 'CliffordTurn',
  shapes: () => [[]],
  portable: () => [tf.scalar(0)],
  gradient: ({ spec }) => spec(),
  saves: 'nothing',
});

/**
 * Goes through `compute` without running a kernel. It gives nothing if JavaScript read or wrote a value on the way, as
 * stock kernels do, since the launches alone would then not repeat the work.
 *
 * @param wanted The operands to differentiate. With none, there is no backward pass.
 */
export function record(
  backend: CpuBackend,
  workspace: Workspace,
  compute: Compute,
  [inputs, weights]: readonly (readonly tf.Tensor[])[],
  wanted: readonly number[],
): Recording | undefined {
  const { runner } = backend;
  const weightAddresses = weights.map((weight) => backend.address(weight));
  const recorder: Recorder = { heap: workspace.heap, steps: [], kept: [] };
  const slotOf = (tensor: tf.Tensor): Slot => ({ ...backend.block(tensor), shape: tensor.shape });
  const blank = ({ shape }: tf.Tensor): tf.Tensor => tf.engine().makeTensorFromTensorInfo(backend.output(shape));

  const trace = (): Recording => {
    const copies = inputs.map((input) => (input.dtype === 'float32' ? blank(input) : input));
    const operands = [...copies, ...weights];
    const forward = {
      inputs: copies.filter(({ dtype }) => dtype === 'float32').map(slotOf),
      steps: [] as Step[],
      outputs: [] as Slot[],
    };
    const run = (): tf.Tensor[] => {
      const outputs = compute(copies);
      [forward.outputs, forward.steps] = [outputs.map(slotOf), recorder.steps.splice(0)];
      return outputs;
    };
    let cotangents: Slot[] = [];
    const loss = (): tf.Tensor => {
      const outputs = run();
      return turn.run(outputs, () => {
        const blanks = outputs.map(blank);
        cotangents = blanks.map(slotOf);
        return blanks;
      })[0];
    };
    const targets = wanted.map((i) => operands[i]);
    const gradients: (tf.Tensor | undefined)[] =
      wanted.length > 0 ? tf.engine().gradients(loss, targets, undefined, true).grads : (run(), []);
    return {
      forward,
      backward: {
        inputs: cotangents,
        steps: recorder.steps,
        outputs: gradients.flatMap((gradient) => (gradient ? [slotOf(gradient)] : [])),
      },
      differentiated: wanted.filter((_, i) => gradients[i]),
      unused: new Set(wanted.filter((_, i) => !gradients[i])),
      weightAddresses,
      kept: recorder.kept,
    };
  };

  const before = hostAccesses();
  let recording: Recording | undefined;
  try {
    runner.recording(recorder, () => onFreshTape(() => tf.tidy(() => void (recording = trace()))));
  } catch {
    // The same call has just worked. Either memory has run out, or JavaScript has read values that were never computed.
  }
  if (recording && hostAccesses() === before) return recording;
  for (const block of recorder.kept) block.heap.free(block);
  return undefined;
}
