import fc from 'fast-check';
import { it } from 'vitest';
import { EGA, PLANE } from '../../src/algebra/algebra.js';
import { SparseTable } from '../../src/algebra/table.js';
import { windowOf } from '../../src/layers/grid/window-options.js';
import { convolve } from '../../src/ops/grid/convolve.js';
import { toField } from '../../src/ops/grid/field.js';
import { planFourier } from '../../src/ops/grid/fourier.js';
import { cliffordRule, cornerModes, filterModes } from '../../src/ops/grid/spectral.js';
import { steerableProduct } from '../../src/ops/grid/steerable.js';
import { PADDING_MODES } from '../../src/ops/grid/window.js';
import { forAll } from '../support/property.js';
import { sampler } from '../support/random.js';
import { expectSameAsStock, withGradients } from './compare.js';

const upTo = (max: number, min = 1) => fc.integer({ min, max });
const REAL = SparseTable.fromDense([[[1]]]);

/** Tests of the kernels for grids against the portable ones. */
export function gridCases(backends: string[]) {
  function compareConvolution(
    grid: number[],
    [batch, groups, inputs, outputs]: number[],
    options: Parameters<typeof windowOf>[2],
  ) {
    const window = windowOf('test', grid.length, options);
    const taps = window.axes.reduce((count, axis) => count * axis.taps, 1);
    const channels = window.transposed ? [groups * inputs, outputs] : [groups * outputs, inputs];
    return expectSameAsStock(() => {
      const random = sampler(taps);
      return withGradients(
        (x, weights, bias) => [
          convolve('test', toField(x, 'channelsLast'), { table: REAL, window, groups }, weights, bias).tensor,
        ],
        [random(batch, ...grid, groups * inputs, 1), random(1, ...channels, taps), random(groups * outputs, 1)],
      );
    }, backends);
  }

  it('convolution, and its gradients', () => {
    const options = fc.record({
      kernelSize: upTo(2),
      stride: upTo(2),
      padding: upTo(1, 0),
      paddingMode: fc.constantFrom(...PADDING_MODES),
      outputPadding: fc.constantFrom(0, undefined),
    });
    const sizes = fc.tuple(upTo(2), upTo(2), upTo(10), upTo(35));
    return forAll(6, fc.tuple(fc.array(upTo(4, 3), { minLength: 1, maxLength: 2 }), sizes, options), (args) =>
      compareConvolution(...args),
    );
  });

  it('convolution over many points, and with a deep filter', async () => {
    await compareConvolution([7, 6, 7], [2, 2, 1, 2], { kernelSize: [2, 1, 2], dilation: 2, padding: 1 });
    await compareConvolution([4], [1, 1, 101, 3], { kernelSize: 3 });
  });

  it.each([
    [cliffordRule(PLANE), [7, 6], [3, 2], [3, 3, 2]],
    [cliffordRule(EGA), [3, 2, 4], [1, 1, 2], [1, 2, 1]],
    [steerableProduct(PLANE).rule, [2, 5], [1, 2], [2, 1, 3]],
  ])(
    'the Fourier transform and the product of modes, and their gradients (case %#)',
    (rule, grid, modes, [batch, inputs, outputs]) =>
      expectSameAsStock(() => {
        const [random, kept] = [sampler(1), cornerModes(modes)];
        return withGradients(
          (x, weights) => [
            filterModes(toField(x, 'channelsLast'), planFourier(grid, kept, false), rule, weights).tensor,
          ],
          [
            random(batch, ...grid, inputs, rule.before.inputs / 2),
            random(rule.table.shape[1], outputs, inputs, kept.length),
          ],
        );
      }, backends),
  );
}
