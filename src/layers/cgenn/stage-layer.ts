import * as tf from '@tensorflow/tfjs';
import { allGrades } from '../../algebra/paths.js';
import { symmetryOf } from '../../algebra/symmetry.js';
import { sizeOf } from '../../ops/broadcast.js';
import { toPlain, toTiled, widen, type Layout } from '../../ops/cgenn/graded.js';
import { checkBlades, checkTensor, formatShape } from '../../ops/checks.js';
import { BaseLayer, type CommonOptions, type Forward, type Named } from '../base-layer.js';
import type { Scope } from '../scope.js';
import type { Stage } from './stages.js';

/** A layer of CGENN, on multivectors `[batch, channels, ..., blades]`. */
export abstract class StageLayer<Options extends CommonOptions & { outFeatures?: number }> extends BaseLayer<Options> {
  protected readonly defaultInputs = ['multivectors'];

  protected abstract createStage(scope: Scope, input: Layout): Stage;

  protected channelAxes(_: string, shape: tf.Shape): tf.Shape {
    return shape.slice(1, 2);
  }

  protected outputShapes({ multivectors: shape = [] }: Named<tf.Shape>): tf.Shape[] {
    symmetryOf(this.who, this.algebra);
    checkBlades(this.who, 'the input', shape, this.algebra);
    if (shape.length < 3 || !shape[1]) {
      throw new Error(
        `${this.who}: the input has shape ${formatShape(shape)}. Give it the axes [batch, channels, ..., blades], ` +
          'with a known, positive number of channels.',
      );
    }
    return [shape.with(1, this.options.outFeatures ?? shape[1])];
  }

  protected assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    const { who, algebra } = this;
    const [{ bladeCount }, grades] = [algebra, allGrades(algebra)];
    const { layout, run } = this.createStage(scope, { channels: shapes.multivectors?.[1] ?? 0, grades });
    return (inputs) => {
      const x = inputs.multivectors as tf.Tensor;
      checkTensor(who, 'the input', x);
      const [[batch, channels = 0], places] = [x.shape, sizeOf(x.shape.slice(2, -1))];
      const [rows, outputShape] = [batch * places, x.shape.with(1, layout.channels)];
      const swap = (y: tf.Tensor, first: number, second: number): tf.Tensor =>
        places === 1 || rows === 0 ? y : tf.transpose(tf.reshape(y, [batch, first, second, bladeCount]), [0, 2, 1, 3]);
      const result = widen(
        algebra,
        run(toTiled(swap(x, channels, places), rows, channels, bladeCount)),
        layout,
        grades,
      );
      return [tf.reshape(swap(toPlain(result, rows, outputShape, bladeCount), places, layout.channels), outputShape)];
    };
  }
}
