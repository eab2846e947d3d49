/**
 * A small step spends as long in JavaScript as in its kernels, and on one thread. So when a layer is called with the
 * same shapes again and again, its launches are recorded and from then on only repeated. The results are the same.
 */
import * as tf from '@tensorflow/tfjs';
import { activeCollector } from '../../packed-gradients.js';
import { isRecording } from '../../tape.js';
import type { CpuBackend } from '../backend.js';
import { playback } from './playback.js';
import { record, type Compute, type Recording } from './recording.js';
import { Workspace } from './workspace.js';

/** With fewer launches or more memory than this in its forward pass, a call gains too little. */
const [FEWEST_LAUNCHES, MOST_BYTES] = [12, 192 * 2 ** 20];
/** The ordinary calls before the first recording, and the factor by which they grow when a weight has moved. */
const [PATIENCE, BACKOFF] = [2, 8];
const MOST_KINDS = 4;

/** What is known of the calls that have the same shapes, settings and integer inputs. */
interface Kind {
  readonly key: string;
  readonly integers: readonly ArrayLike<number>[];
  /** The ordinary calls left before it is recorded. */
  countdown: number;
  patience: number;
  recording?: Recording;
}

export interface Call {
  readonly compute: Compute;
  readonly inputs: tf.Tensor[];
  readonly weights: readonly tf.Variable[];
  /** Anything else that `compute` depends on. */
  readonly mode: string;
  /** Changes if `compute` has an effect besides its outputs and the weights, such as drawing random numbers. */
  readonly sideEffects: () => number;
}

export class Replayer {
  private kinds: Kind[] = [];
  private place?: { readonly backend: CpuBackend; readonly workspace: Workspace };
  /** Operands whose gradients have been asked for, besides the trainable weights. */
  private readonly requested = new Set<number>();

  run(call: Call): tf.Tensor[] {
    const backend = tf.backend() as CpuBackend;
    const { compute, inputs, weights } = call;
    const isPossible = 'runner' in backend && !backend.runner.recorder && !tf.engine().state.profiling;
    if (!isPossible || weights.length === 0 || inputs.some(({ size }) => size === 0)) return compute(inputs);
    if (this.place?.backend !== backend) this.dispose();
    const { workspace } = (this.place ??= { backend, workspace: new Workspace(backend.runner.device.heap) });

    const kind = this.kindOf(backend, call);
    if (kind.recording && !findsWeights(backend, kind.recording, weights)) {
      forget(kind);
      kind.countdown = kind.patience *= BACKOFF;
    }
    if (!kind.recording && kind.countdown === 0) {
      const trainable = weights.flatMap(({ trainable }, i) => (trainable ? [inputs.length + i] : []));
      const wanted = isRecording() ? [...new Set([...this.requested, ...trainable])] : [];
      kind.recording = record(backend, workspace, compute, [inputs, weights], wanted);
      if (!kind.recording) kind.countdown = Infinity;
    }
    return kind.recording ? this.play(backend, workspace, kind, kind.recording, call) : observe(backend, kind, call);
  }

  dispose(): void {
    this.kinds.splice(0).forEach(forget);
    this.place?.workspace.dispose();
    this.place = undefined;
  }

  private kindOf(backend: CpuBackend, { inputs, mode }: Call): Kind {
    const key = [
      mode,
      isRecording(),
      backend.runner.device.threads,
      ...inputs.map(({ dtype, shape }) => dtype + shape.join()),
    ].join(' ');
    const integers = inputs
      .filter(({ dtype }) => dtype !== 'float32')
      .map((input) => backend.peek(input) as Int32Array);
    const known = this.kinds.find(
      (kind) =>
        kind.key === key && integers.every((values, i) => values.every((value, j) => value === kind.integers[i][j])),
    );
    const kind = known ?? {
      key,
      integers: integers.map((values) => values.slice()),
      countdown: PATIENCE,
      patience: PATIENCE,
    };
    this.kinds = [kind, ...this.kinds.filter((other) => other !== kind)];
    this.kinds.splice(MOST_KINDS).forEach(forget);
    return kind;
  }

  private play(backend: CpuBackend, workspace: Workspace, kind: Kind, recording: Recording, call: Call): tf.Tensor[] {
    const { compute, inputs, weights } = call;
    const operands = isRecording() ? [...inputs, ...weights] : inputs;
    const collector = isRecording() ? activeCollector() : undefined;
    const packed = new Set(
      recording.differentiated.filter((i) => i >= inputs.length && collector?.variables.has(operands[i])),
    );
    // A weight that no output depends on stays off the tape, as it does in an ordinary call.
    const taken = [...operands.keys()].filter((i) => i < inputs.length || !(recording.unused.has(i) || packed.has(i)));
    return playback.run([...taken.map((i) => operands[i]), ...(collector ? [collector.handle] : [])], {
      ...{ recording, workspace, operands, inputCount: inputs.length, taken, packed, collector, compute },
      isValid: () =>
        kind.recording === recording && tf.backend() === backend && findsWeights(backend, recording, weights),
      miss: (operand) => {
        if (recording.unused.has(operand)) return;
        this.requested.add(operand);
        forget(kind);
      },
    });
  }
}

function forget(kind: Kind): void {
  for (const block of kind.recording?.kept ?? []) block.heap.free(block);
  kind.recording = undefined;
}

function findsWeights(backend: CpuBackend, { weightAddresses }: Recording, weights: readonly tf.Tensor[]): boolean {
  return weights.every((weight, i) => backend.address(weight) === weightAddresses[i]);
}

/** An ordinary call, which shows whether recording it would be right, and worth it. */
function observe({ runner }: CpuBackend, kind: Kind, { compute, inputs, weights, sideEffects }: Call): tf.Tensor[] {
  const before = {
    ids: weights.map(({ dataId }) => dataId),
    effects: sideEffects(),
    launches: runner.launches,
    bytes: runner.allocatedBytes,
  };
  const outputs = compute(inputs);
  const isPure = sideEffects() === before.effects && weights.every(({ dataId }, i) => dataId === before.ids[i]);
  const isSmall =
    runner.launches - before.launches >= FEWEST_LAUNCHES && runner.allocatedBytes - before.bytes <= MOST_BYTES;
  kind.countdown = isPure && isSmall ? kind.countdown - 1 : Infinity;
  return outputs;
}
