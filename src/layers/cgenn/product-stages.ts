/** The weighted geometric products of a multivector with a normalised linear map of itself. */
import type * as tf from '@tensorflow/tfjs';
import { allGrades, pathProduct, productPaths, unionOf, type Grades } from '../../algebra/paths.js';
import { productFormula } from '../../ops/cgenn/formulas.js';
import {
  concatenateChannels,
  concatenatedLayout,
  featuresOf,
  runFormula,
  type Layout,
} from '../../ops/cgenn/graded.js';
import { pathRegions } from '../../ops/cgenn/plans.js';
import type { Scope } from '../scope.js';
import {
  chain,
  layerNormStage,
  linearGrades,
  linearStage,
  Mixer,
  normalizationWeight,
  siluStage,
  type Stage,
} from './stages.js';

export interface ProductSettings {
  readonly includeFirstOrder?: boolean;
  readonly normalizationInit: number | null;
  /** The grades to compute. By default, all. */
  readonly wanted?: Grades;
}

function normalizationOf(scope: Scope, channels: number, init: number | null): tf.LayerVariable[] {
  return init === null ? [] : [normalizationWeight(scope.child('normalization'), channels, init)];
}

/** Channel by channel. The normalisation, the product, its weights and the first-order term are one kernel. */
export function productStage(scope: Scope, input: Layout, settings: ProductSettings): Stage {
  const { algebra } = scope;
  const { channels, grades } = input;
  const { includeFirstOrder = true, normalizationInit, wanted = allGrades(algebra) } = settings;
  const added = includeFirstOrder ? linearGrades([input], true, wanted) : undefined;
  const stored = unionOf(pathProduct(algebra, grades, grades, wanted).grades, added ?? []);
  const weights = [
    ...normalizationOf(scope, channels, normalizationInit),
    scope.normal('weight', [channels, productPaths(algebra).length], 1 / Math.sqrt(algebra.dimension + 1)),
  ];
  const mixer = new Mixer(scope, [input, ...(added ? [{ channels, grades: added }] : [])]);
  mixer.addLinear(scope.child('linear_right'), [input], 0, { bias: false });
  if (added) mixer.addLinear(scope.child('linear_left'), [input], 1);
  const mix = mixer.finish([featuresOf(algebra, input)]);
  const definition = productFormula(algebra, {
    grades,
    wanted,
    normalizes: normalizationInit !== null,
    weighs: true,
    added,
    stored,
  });
  return {
    layout: { channels, grades: stored },
    run(x) {
      const [right, ...left] = mix(x);
      return runFormula(definition, channels, [x, right, ...weights.map((weight) => weight.read()), ...left]);
    },
  };
}

/** One kernel multiplies, path by path, and one matrix product mixes the paths and channels with the first-order term. */
export function fullyConnectedProductStage(
  scope: Scope,
  sources: readonly Layout[],
  outputs: number,
  settings: ProductSettings,
): Stage {
  const { algebra } = scope;
  const input = concatenatedLayout(sources);
  const { channels, grades } = input;
  const { includeFirstOrder = true, normalizationInit, wanted = allGrades(algebra) } = settings;
  const paths = pathProduct(algebra, grades, grades, wanted);
  const layout = {
    channels: outputs,
    grades: unionOf(paths.grades, includeFirstOrder ? linearGrades([input], true, wanted) : []),
  };

  const right = linearStage(scope.child('linear_right'), [input], channels, { bias: false });
  const normalization = normalizationOf(scope, channels, normalizationInit);
  const definition = productFormula(algebra, {
    grades,
    wanted,
    normalizes: normalizationInit !== null,
    weighs: false,
    stored: [],
  });
  const [mixer, coefficient] = [new Mixer(scope, [layout]), includeFirstOrder ? Math.SQRT1_2 : 1];
  const weight = scope.normal(
    'weight',
    [outputs, channels, productPaths(algebra).length],
    1 / Math.sqrt(channels * (algebra.dimension + 1)),
  );
  mixer.add(weight, 0, coefficient, (destination) =>
    pathRegions(algebra, paths, Number(includeFirstOrder), channels, destination),
  );
  if (includeFirstOrder) mixer.addLinear(scope.child('linear_left'), [input], 0, { coefficient });
  const mix = mixer.finish([
    ...(includeFirstOrder ? [featuresOf(algebra, input)] : []),
    channels * paths.components.length,
  ]);
  return {
    layout,
    run(...parts) {
      const x = concatenateChannels(algebra, parts, sources);
      const products = runFormula(definition, channels, [x, right.run(x), ...normalization.map((a) => a.read())]);
      return (includeFirstOrder ? mix(x, products) : mix(products))[0];
    },
  };
}

/** A linear map, a gate, a product and a layer norm. */
export function blockStage(
  scope: Scope,
  sources: readonly Layout[],
  channels: number,
  normalizationInit: number | null,
): Stage {
  return chain(
    linearStage(scope.child('0'), sources, channels),
    (input) => siluStage(scope.child('1'), input),
    (input) => productStage(scope.child('2'), input, { normalizationInit }),
    (input) => layerNormStage(scope.child('3'), input),
  );
}
