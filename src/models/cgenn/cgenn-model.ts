import type * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { BaseLayer, type CommonOptions, type Named } from '../../layers/base-layer.js';
import { checkTensor, formatShape } from '../../ops/checks.js';

/** For each input, its axes: a fixed length, or a name. Axes of one name must agree, and `channels…` decide the weights. */
export type Signature = Readonly<Record<string, readonly (number | string)[]>>;

/** A model that takes plain coordinates, in inputs whose shapes a signature describes. */
export abstract class CgennModel<Options extends CommonOptions> extends BaseLayer<Options> {
  protected abstract readonly signature: Signature;
  protected abstract readonly outputAxes: readonly (number | string)[];

  protected channelAxes(name: string, shape: tf.Shape): tf.Shape {
    return shape.filter((_, axis) => String(this.signature[name][axis]).startsWith('channels'));
  }

  protected outputShapes(shapes: Named<tf.Shape>): tf.Shape[] {
    const lengths = new Map<string | number, number | null>();
    for (const [name, axes] of Object.entries(this.signature)) {
      const shape = shapes[name];
      if (!shape)
        throw new Error(
          `${this.who}: it needs the inputs ${Object.keys(this.signature).join(', ')}, and has no ${name}.`,
        );
      const wanted = axes.map((axis) => (typeof axis === 'number' ? axis : (lengths.get(axis) ?? null)));
      const fits = (length: number | null, i: number): boolean =>
        String(axes[i]).startsWith('channels')
          ? !!length
          : wanted[i] === null || length === wanted[i] || (length === null && typeof axes[i] === 'string');
      if (shape.length !== axes.length || !shape.every(fits)) {
        const described = axes.map((axis, i) =>
          typeof axis === 'string' && wanted[i] !== null ? `${axis} = ${wanted[i]}` : axis,
        );
        throw new Error(
          `${this.who}: ${name} has shape ${formatShape(shape)}. Give it the axes [${described.join(', ')}].`,
        );
      }
      axes.forEach((axis, i) => lengths.set(axis, wanted[i] ?? shape[i]));
    }
    if (lengths.get('batch') === 0) throw new Error(`${this.who}: the batch has no rows. Pass at least one sample.`);
    if (lengths.get('nodes') === 0) throw new Error(`${this.who}: the samples have no nodes. Give each at least one.`);
    return [this.outputAxes.map((axis) => (typeof axis === 'number' ? axis : (lengths.get(axis) ?? null)))];
  }

  /** The named inputs, which must be float32. */
  protected floats(inputs: Named<tf.Tensor>, ...names: string[]): tf.Tensor[] {
    return names.map((name) => {
      const tensor = inputs[name] as tf.Tensor;
      checkTensor(this.who, name, tensor);
      return tensor;
    });
  }
}

export const normalizationInitOption = (initial: number | null): z.ZodDefault<z.ZodNullable<z.ZodNumber>> =>
  z.number().nullable().default(initial);
