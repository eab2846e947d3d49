import type { ModeRule } from './mode-rule.js';
import { Operation, type Gradient } from './operation.js';
import { modeProductPortable, modeWeightGradientPortable } from './portable/mode-product.js';

export interface ModeProductSpec {
  readonly rule: ModeRule;
  /** Maps from the outputs to the inputs. */
  readonly adjoint: boolean;
}

/**
 * Mixes the channels of each Fourier mode with that mode's own weights. It takes `[batch, modes, 2, inputs, blades]`,
 * the cosine and the sine coefficients, and weights `[components, outputs, inputs, modes]`.
 */
export const modeProduct: Operation<ModeProductSpec> = new Operation({
  name: 'CliffordModeProduct',
  shapes: ([x, weights], { adjoint }) => [x.shape.with(3, weights.shape[adjoint ? 2 : 1])],
  portable: modeProductPortable,
  gradient: ({ cotangents: [dy], inputs: [x, weights], spec: { rule, adjoint } }): Gradient[] => [
    ...modeProduct.run([dy, weights], { rule, adjoint: !adjoint }),
    ...modeWeightGradient.run(adjoint ? [dy, x] : [x, dy], rule),
  ],
  isInternal: () => true,
});

/** From the input of that product and the cotangent of its output, to the gradient of its weights. */
export const modeWeightGradient: Operation<ModeRule> = new Operation({
  name: 'CliffordModeWeightGradient',
  shapes: ([x, dy], { table }) => [[table.shape[1], dy.shape[3], x.shape[3], x.shape[1]]],
  portable: modeWeightGradientPortable,
  gradient: ({ cotangents: [weights], inputs: [x, dy], spec: rule }): Gradient[] => [
    ...modeProduct.run([dy, weights], { rule, adjoint: true }),
    ...modeProduct.run([x, weights], { rule, adjoint: false }),
  ],
});
