import type * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { Algebra } from '../../algebra/algebra.js';
import { toPlain, toTiled } from '../../ops/cgenn/graded.js';
import { checkBlades, checkTensor, formatShape } from '../../ops/checks.js';
import {
  DATA_FORMATS,
  fromField,
  joinShape,
  rowsOf,
  splitShape,
  toField,
  type DataFormat,
  type Field,
} from '../../ops/grid/field.js';
import { positiveInteger } from '../../ops/options.js';
import { BaseLayer, type CommonOptions, type Forward, type Named } from '../base-layer.js';
import { layerOptions, type LayerOptions } from '../layer-options.js';
import type { Scope } from '../scope.js';

export interface GridLayerOptions extends LayerOptions<'field'> {
  /** `channelsLast`, the default, is `[batch, ...grid, channels, blades]`. `channelsFirst` is `[batch, channels, ...grid, blades]`. */
  readonly dataFormat?: DataFormat;
}

export const gridOptions = { ...layerOptions(['field']), dataFormat: z.enum(DATA_FORMATS).default('channelsLast') };

export const requiredAlgebra = z.custom<Algebra>(
  (value) => value instanceof Algebra,
  'Pass an Algebra, such as new Algebra([1, 1])',
);

/** One number for all axes of the grid, or one for each. */
export type PerAxis = number | readonly number[];

export function perAxisOption(entry: z.ZodInt = positiveInteger): z.ZodType<PerAxis, PerAxis> {
  return z.union([entry, z.array(entry)], { error: 'Give a whole number, or a list with one for each grid axis' });
}

export function perAxis(who: string, name: string, value: PerAxis, axes: number): readonly number[] {
  if (typeof value === 'number') return new Array<number>(axes).fill(value);
  if (value.length === axes) return value;
  throw new Error(
    `${who}: the option "${name}" has ${value.length} entries, but the grid has ${axes} axes. Give one number, or one for each.`,
  );
}

export function checkDivides(who: string, name: string, divisor: number, channels: number, side = 'input'): void {
  if (channels % divisor === 0) return;
  throw new Error(
    `${who}: ${name} is ${divisor}, which does not divide the ${channels} ${side} channels. Change one of the two.`,
  );
}

/** A function of a field that holds its weights. */
export type FieldModule = (x: Field, training: boolean) => Field;

export function sequence(...modules: (FieldModule | undefined)[]): FieldModule {
  return (x, training) => modules.reduce((y, module) => module?.(y, training) ?? y, x);
}

/** A module that works on the tiled layout, where each point is a row. */
export function tiledModule(run: (tiled: tf.Tensor) => tf.Tensor): FieldModule {
  return (x) => {
    const y = run(toTiled(x.tensor, rowsOf(x), x.channels, x.components));
    const features = y.shape[1] ?? 0;
    return {
      ...x,
      tensor: toPlain(y, rowsOf(x), x.tensor.shape.with(2, features), x.components),
      channels: features / x.components,
    };
  };
}

/** What a layer knows of its input before it runs. */
export interface FieldSizes {
  readonly grid: tf.Shape;
  readonly channels: number;
  readonly components: number;
}

export interface FieldOptions extends CommonOptions {
  readonly dataFormat: DataFormat;
  readonly outChannels?: number;
}

/** A layer on one field: multivectors at the points of a grid. */
export abstract class GridLayer<Options extends FieldOptions> extends BaseLayer<Options> {
  protected readonly defaultInputs = ['field'];
  /** The numbers of grid axes that it takes. By default, any. */
  protected readonly gridAxes?: readonly number[];

  protected abstract createModule(scope: Scope, input: FieldSizes): FieldModule;

  /** What the last axis must hold: the blades of an algebra, so many components, or anything. */
  protected lastAxis(): Algebra | number | undefined {
    return this.algebra;
  }

  /** Checks the input, and gives the grid of the output. */
  protected outputGrid({ grid }: FieldSizes): tf.Shape {
    return grid;
  }

  protected channelAxes(_: string, shape: tf.Shape): tf.Shape {
    const { channels, components } = splitShape(shape, this.options.dataFormat);
    return [channels, components, this.gridAxes ? shape.length : 0];
  }

  protected outputShapes({ field: shape = [] }: Named<tf.Shape>): tf.Shape[] {
    const { dataFormat, outChannels } = this.options;
    const input = this.sizesOf(shape);
    return [
      joinShape(
        { ...input, batch: shape[0], grid: this.outputGrid(input), channels: outChannels ?? input.channels },
        dataFormat,
      ),
    ];
  }

  protected assemble(scope: Scope, { field: shape = [] }: Named<tf.Shape>): Forward {
    const [module, { dataFormat }] = [this.createModule(scope, this.sizesOf(shape)), this.options];
    return ({ field }, random) => {
      checkTensor(this.who, 'the input', field as tf.Tensor);
      return [fromField(module(toField(field as tf.Tensor, dataFormat), random !== undefined), dataFormat)];
    };
  }

  private sizesOf(shape: tf.Shape): FieldSizes {
    const [{ who, gridAxes }, { dataFormat }, last] = [this, this.options, this.lastAxis()];
    const { grid, channels, components } = splitShape(shape, dataFormat);
    if (last instanceof Algebra) checkBlades(who, 'the input', shape, last);
    const fits = shape.length >= 3 && (gridAxes?.includes(grid.length) ?? true) && !grid.includes(0);
    if (fits && channels && components && (typeof last !== 'number' || last === components))
      return { grid: [...grid], channels, components };
    const names = { batch: 'batch', channels: 'channels', components: typeof last === 'number' ? `${last}` : 'blades' };
    const axes = joinShape(
      { ...names, grid: [gridAxes ? `${gridAxes.join(' or ')} grid axes` : '...grid'] },
      dataFormat,
    );
    throw new Error(
      `${who}: the input has shape ${formatShape(shape)}. With the dataFormat "${dataFormat}", give it the axes ` +
        `[${axes.join(', ')}], with a known number of channels and no empty axis but the batch.`,
    );
  }
}
