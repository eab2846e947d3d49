/**
 * An operation is a registered TensorFlow.js kernel with a registered gradient. It takes a list of tensors and a
 * `Spec` that holds its tables and sizes. A back end without a tuned kernel for it runs the portable one.
 */
import * as tf from '@tensorflow/tfjs';
import { isRecording } from './tape.js';

export type Shape = readonly number[];

/** What a gradient function is given. */
export interface Backward<Spec> {
  readonly cotangents: tf.Tensor[];
  readonly inputs: tf.Tensor[];
  readonly outputs: tf.Tensor[];
  readonly spec: Spec;
}

/** A function is called only if that gradient is needed. `undefined` stands for zero. */
export type Gradient = tf.Tensor | (() => tf.Tensor) | undefined;

export interface Definition<Spec> {
  readonly name: string;
  /** The shapes of the outputs, which are all float32. */
  shapes(inputs: readonly tf.TensorInfo[], spec: Spec): Shape[];
  /** If one of this many first inputs is empty, the outputs are zero and no kernel runs. The default is 1. */
  readonly essentialInputs?: number;
  /** The definition, in stock operations. It runs off the tape, so they need no gradients of their own. */
  portable(inputs: tf.Tensor[], spec: Spec): tf.Tensor[];
  /** One entry for each input. Made of operations, so that derivatives of any order exist. */
  gradient?(backward: Backward<Spec>): Gradient[];
  /** What the gradient reads besides the cotangents. By default, the inputs. */
  readonly saves?: 'nothing' | 'inputs' | 'inputs and outputs';
  /** Whether users never see the outputs. Their cotangents can then be freed as soon as they have been used. */
  isInternal?(spec: Spec): boolean;
}

const MAX_SAVED_OUTPUTS = 2;

export class Operation<Spec> {
  private registered = false;

  constructor(readonly definition: Definition<Spec>) {}

  run(inputs: readonly tf.Tensor[], spec: Spec): tf.Tensor[] {
    const engine = tf.engine();
    const { name } = this.definition;
    if (!this.registered) this.registerGradient();
    // Reading `backend` makes TensorFlow.js choose one, if none has been chosen.
    if (engine.backend && !tf.getKernel(name, engine.backendName)) this.registerKernel(engine.backendName);
    const attributes = { spec, inputCount: inputs.length } as unknown as tf.NamedAttrMap;
    // The tape keeps the very array that `runKernel` returns, so callers get a copy that they may change.
    return [...engine.runKernel<tf.Tensor[]>(name, inputs as unknown as tf.NamedTensorMap, attributes)];
  }

  /** Gives a back end its tuned kernel, or else the portable one. */
  registerKernel<Backend>(
    backendName: string,
    tuned?: (backend: Backend, inputs: tf.Tensor[], spec: Spec, shapes: Shape[]) => tf.TensorInfo[],
  ): void {
    const { definition } = this;
    const { essentialInputs = 1 } = definition;
    const kernelFunc: tf.KernelFunc = ({ inputs, attrs, backend }) => {
      const tensors = inputs as unknown as tf.Tensor[];
      const { spec } = attrs as unknown as Attributes<Spec>;
      const shapes = definition.shapes(tensors, spec);
      if (tensors.some(({ size }, i) => size === 0 && i < essentialInputs)) {
        return shapes.map((shape) => tf.zeros([...shape]));
      }
      if (tuned) return tuned(backend as Backend, tensors, spec, shapes);
      return tf.tidy(() => definition.portable(tensors, spec).map((output, i) => tf.reshape(output, [...shapes[i]])));
    };
    tf.registerKernel({ kernelName: definition.name, backendName, kernelFunc });
  }

  private registerGradient(): void {
    this.registered = true;
    const { name, saves = 'inputs' } = this.definition;
    if (!this.definition.gradient || tf.getGradient(name)) return;
    tf.registerGradient({
      kernelName: name,
      saveAllInputs: saves !== 'nothing',
      outputsToSave: new Array<boolean>(MAX_SAVED_OUTPUTS).fill(saves === 'inputs and outputs'),
      gradFunc: (dy, saved, attrs) => this.differentiate([dy].flat(), saved, attrs as unknown as Attributes<Spec>),
    });
  }

  private differentiate(
    cotangents: tf.Tensor[],
    saved: tf.Tensor[],
    { spec, inputCount }: Attributes<Spec>,
  ): Record<string, () => tf.Tensor> {
    const inputs = saved.slice(0, inputCount);
    const gradients = this.definition.gradient?.({ cotangents, inputs, outputs: saved.slice(inputCount), spec }) ?? [];
    const thunks: Record<string, () => tf.Tensor> = {};
    gradients.forEach((gradient, i) => {
      const shape = inputs[i]?.shape;
      thunks[i] = typeof gradient === 'function' ? gradient : () => gradient ?? tf.zeros(shape);
    });
    // TensorFlow.js holds every activation and cotangent until the whole backward pass is over. Freeing them here
    // halves the peak, and hands the next kernel memory that is still in the cache.
    if (!isRecording() && !gradients.some((gradient) => typeof gradient === 'function')) {
      for (const tensor of saved) tensor.dispose();
      if (this.definition.isInternal?.(spec)) for (const tensor of cotangents) tensor.dispose();
    }
    return thunks;
  }
}

interface Attributes<Spec> {
  readonly spec: Spec;
  readonly inputCount: number;
}
