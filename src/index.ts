export { Algebra, CGA, EGA, PGA, STA, type AlgebraOptions, type Signature } from './algebra/algebra.js';
export type { Blade } from './algebra/blades.js';
export type { SymmetryOptions } from './algebra/symmetry.js';
export { SparseTable, type Term } from './algebra/table.js';

export { describeBackends, useBackend, type BackendOptions, type BackendStatus } from './kernels/backends.js';

export {
  geometricAttention,
  pgaAttention,
  sdpAttention,
  type GeometricAttentionOptions,
  type PgaAttentionOptions,
  type SdpAttentionOptions,
} from './ops/attention.js';
export { dual, gradeInvolute, gradeProject, reverse } from './ops/blade-maps.js';
export { gradeDropout, type GradeDropoutFunctionOptions } from './ops/dropout.js';
export type { Multivectors } from './ops/features.js';
export { gate, type GateName } from './ops/gates.js';
export { equiLinear, equivariantBasis } from './ops/linear.js';
export { equiLayerNorm, norm, pinInvariants, type EquiLayerNormFunctionOptions } from './ops/norms.js';
export {
  contract,
  equivariantJoin,
  geometricProduct,
  invariantInnerProduct,
  outerProduct,
  transform,
} from './ops/products.js';
export { rotaryEncoding, type RotaryEncodingOptions } from './ops/rotary.js';

export * from './ops/toolbox/index.js';

export * from './interface/index.js';

export { CrossAttention, type CrossAttentionOptions } from './layers/cross-attention.js';
export { EquiLayerNorm, type EquiLayerNormOptions } from './layers/equi-layer-norm.js';
export { EquiLinear, type EquiLinearOptions } from './layers/equi-linear.js';
export { GATrBlock, type BlockMlpOptions, type GATrBlockOptions } from './layers/gatr-block.js';
export { GeoMLP, type GeoMLPOptions } from './layers/geo-mlp.js';
export { GeometricBilinear, type GeometricBilinearOptions } from './layers/geometric-bilinear.js';
export { GradeDropout, type GradeDropoutOptions } from './layers/grade-dropout.js';
export { ScalarGatedNonlinearity, type ScalarGatedNonlinearityOptions } from './layers/scalar-gated-nonlinearity.js';
export { SelfAttention, type AttentionOptions, type SelfAttentionOptions } from './layers/self-attention.js';

export * from './layers/products/index.js';

export { AxialGATr, type AxialGATrOptions } from './models/axial-gatr.js';
export { BaselineMLP, type BaselineMLPOptions } from './models/baseline-mlp.js';
export { BaselineTransformer, type BaselineTransformerOptions } from './models/baseline-transformer.js';
export { GATr, type GATrOptions } from './models/gatr.js';

export * from './layers/tokens/index.js';
export { LaBGATr, type LaBGATrOptions } from './models/lab-gatr.js';
export { farthestPoints, type SamplingOptions } from './ops/graphs/farthest-points.js';
export { tokenize, type TokenizeOptions, type Tokens } from './ops/graphs/tokens.js';

export {
  FullyConnectedSteerableGeometricProductLayer,
  MVLayerNorm,
  MVLinear,
  MVSiLU,
  NormalizationLayer,
  SteerableGeometricProductLayer,
  type FullyConnectedSteerableGeometricProductLayerOptions,
  type MVLayerNormOptions,
  type MVLinearOptions,
  type MVSiLUOptions,
  type NormalizationLayerOptions,
  type SteerableGeometricProductLayerOptions,
} from './layers/cgenn/layers.js';
export { LorentzCGGNN, type LorentzCGGNNOptions } from './models/cgenn/lorentz-gnn.js';
export { ConvexHullCGMLP, O3CGMLP, O5CGMLP, type CGMLPOptions, type O5CGMLPOptions } from './models/cgenn/mlps.js';
export { NBodyCGGNN, type NBodyCGGNNOptions } from './models/cgenn/nbody-gnn.js';
export { smoothGradeNorms, smoothNorm, squaredGradeNorms } from './ops/cgenn/norms.js';
export {
  batchGraphs,
  completeGraph,
  nearestNeighbourGraph,
  radiusGraph,
  type Graph,
  type NeighbourOptions,
} from './ops/graphs/graph.js';
export type { Indices } from './ops/graphs/indices.js';
export { gatherRows, segmentMean, segmentSum } from './ops/graphs/messages.js';

export * from './layers/grid/index.js';
export * from './models/gca.js';
export * from './models/grid/index.js';

export { AdamW, type AdamWOptions } from './training/adamw.js';
export {
  checkEquivariance,
  type EquivarianceOptions,
  type EquivarianceReport,
  type Motion,
  type TensorKind,
} from './training/equivariance.js';

export { readNpy } from './io/npy.js';
export { readNpz } from './io/npz.js';
export {
  loadPyTorchWeights,
  savePyTorchWeights,
  type LoadedWeights,
  type LoadPyTorchOptions,
  type SavePyTorchOptions,
} from './io/pytorch/weights.js';
export { FormatError, type StoredArray } from './io/stored-array.js';
