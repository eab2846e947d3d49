export type { DataFormat } from '../../ops/grid/field.js';
export type { PaddingMode } from '../../ops/grid/window.js';
export { PGAConjugateLinear, type PGAConjugateLinearOptions } from './conjugate-linear.js';
export * from './convolutions.js';
export {
  CliffordG3LinearVSiLU,
  CliffordG3MeanVSiLU,
  CliffordG3SumVSiLU,
  MultiVectorAct,
  type CliffordG3VSiLUOptions,
  type MultiVectorActOptions,
} from './gates.js';
export type { PerAxis } from './grid-layer.js';
export * from './linear.js';
export * from './norms.js';
export { CliffordSpectralConv2d, CliffordSpectralConv3d, type CliffordSpectralConvOptions } from './spectral.js';
export {
  SteerableConv2d,
  SteerableConv3d,
  SteerableSpectralConv2d,
  SteerableSpectralConv3d,
  type SteerableConvOptions,
  type SteerableSpectralConvOptions,
} from './steerable.js';
