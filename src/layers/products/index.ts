/** Layers whose weights are multivectors, and the conversions that go with them. */
export { GeometricProductConv1d, type ProductConv1dOptions } from './convolution.js';
export { GeometricProductDense, SandwichProductDense, type ProductDenseOptions } from './dense.js';
export { GeometricProductElementwise, SandwichProductElementwise } from './elementwise.js';
export type { ProductLayerOptions } from './product-layer.js';
export {
  MultivectorExp,
  MultivectorToTensor,
  TensorToMultivector,
  type BladeConversionOptions,
  type MultivectorExpOptions,
} from './weightless.js';
