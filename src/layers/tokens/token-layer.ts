import type * as tf from '@tensorflow/tfjs';
import { formatShape } from '../../ops/checks.js';
import { BaseLayer, type CommonOptions, type Named } from '../base-layer.js';
import { channelAxesByName, readPair, requireInput, type Pair, type PairShape } from '../input-shapes.js';
import { MAIN } from '../multivector-layer.js';

export const TOKEN_PAIR: Pair = ['tokenMultivectors', 'tokenScalars'];

/** Axes of the same name have the same length in all inputs. */
const AXES: Readonly<Record<string, readonly (string | number)[]>> = {
  multivectors: ['batch', 'vertices', 'channels', 16],
  scalars: ['batch', 'vertices', 'scalar channels'],
  positions: ['batch', 'vertices', 3],
  centres: ['batch', 'tokens'],
  neighbours: ['batch', 'vertices', 'neighbours'],
  setIds: ['batch', 'vertices'],
  tokenMultivectors: ['batch', 'tokens', 'token channels', 16],
  tokenScalars: ['batch', 'tokens', 'token scalar channels'],
};

/** A layer between the vertices of meshes and their tokens. Its inputs have exactly one batch axis. */
export abstract class TokenLayer<Options extends CommonOptions> extends BaseLayer<Options> {
  protected channelAxes(name: string, shape: tf.Shape): tf.Shape {
    return channelAxesByName(name, shape);
  }

  /** Checks all shapes, and gives that of the vertices. Every default input is needed, except for scalars and sets. */
  protected readVertices(shapes: Named<tf.Shape>): PairShape {
    const { who } = this;
    for (const name of this.defaultInputs) if (!/scalars|setIds/i.test(name)) requireInput(who, shapes, name);
    const vertices = readPair(who, this.algebra, { multivectors: shapes.multivectors }, MAIN, 1);
    const lengths = new Map<string | number, number>([3, 16].map((fixed) => [fixed, fixed]));
    for (const [name, axes] of Object.entries(AXES)) {
      const shape = shapes[name];
      if (!shape) continue;
      const wanted = axes.map((axis) =>
        lengths.has(axis) && typeof axis === 'string' ? `${axis} = ${lengths.get(axis)}` : axis,
      );
      const fits = (length: number | null, at: number): boolean =>
        length === null || length === (lengths.get(axes[at]) ?? length);
      if (shape.length !== axes.length || !shape.every(fits) || (name === 'neighbours' && shape[2] === 0)) {
        throw new Error(`${who}: ${name} has shape ${formatShape(shape)}. Give it the axes [${wanted.join(', ')}].`);
      }
      shape.forEach((length, at) => length !== null && lengths.set(axes[at], length));
    }
    return { ...vertices, scalars: readPair(who, this.algebra, shapes, MAIN, 1).scalars };
  }
}
