/** One round of message passing in the Lorentz network, which updates scalars and multivectors side by side. */
import type * as tf from '@tensorflow/tfjs';
import type { SparseMatrix } from '../../kernels/sparse-matrix.js';
import { blockStage, fullyConnectedProductStage } from '../../layers/cgenn/product-stages.js';
import {
  activateScalars,
  batchNorm,
  denseStack,
  denseStage,
  invariantsStage,
} from '../../layers/cgenn/scalar-stages.js';
import { chain, layerNormStage, type Stage } from '../../layers/cgenn/stages.js';
import type { Scope } from '../../layers/scope.js';
import { gateFormula } from '../../ops/cgenn/formulas.js';
import { moveRows, runFormula, scalarLayout, transposeFeatures, type Layout } from '../../ops/cgenn/graded.js';
import { updateStage } from './residual.js';

export const MOMENTUM: Layout = { channels: 1, grades: [1] };

export interface RoundSettings {
  readonly hiddenFeaturesX: number;
  readonly hiddenFeaturesH: number;
  readonly normalizationInit: number | null;
  readonly residual: boolean;
  readonly layerType: 'fc' | 'gpmlp';
  readonly useInvariantsToUpdate: boolean;
}

/** What all rounds of one call share. The tensors are tiled. */
export interface Jets {
  readonly momenta: tf.Tensor;
  readonly scalars: tf.Tensor;
  /** For each edge: the difference of the momenta, the receiver's and the sender's. */
  readonly edgeMomenta: readonly tf.Tensor[];
  /** To the receiver's row of each edge, the sender's, and their difference. */
  readonly toEdges: readonly SparseMatrix[];
  readonly toNodes: SparseMatrix;
  readonly training: boolean;
}

export interface Round {
  /** That of the multivectors. */
  readonly layout: Layout;
  readonly run: (h: tf.Tensor, x: tf.Tensor, jets: Jets) => [h: tf.Tensor, x: tf.Tensor];
}

/** @param scalarInputs The number of raw scalars of a node. */
export function lorentzRound(scope: Scope, state: Layout, scalarInputs: number, settings: RoundSettings): Round {
  const { algebra } = scope;
  const {
    hiddenFeaturesX: X,
    hiddenFeaturesH: H,
    normalizationInit,
    residual,
    layerType,
    useInvariantsToUpdate,
  } = settings;
  const invariantCount = X * (algebra.dimension + 1);

  const equivariant = (own: Scope, sources: Layout[]): Stage =>
    layerType === 'gpmlp'
      ? blockStage(own, sources, X, normalizationInit)
      : chain(fullyConnectedProductStage(own.child('0'), sources, X, { normalizationInit }), (input) =>
          layerNormStage(own.child('1'), input),
        );
  const invariant = (
    own: Scope,
    widths: number[],
    bias: boolean,
  ): ((inputs: tf.Tensor[], rows: number, training: boolean) => tf.Tensor) => {
    const [first, normalize, second] = [
      denseStage(own.child('0'), widths, H, bias),
      batchNorm(own.child('1'), H),
      denseStage(own.child('3'), [H], H),
    ];
    return (inputs, rows, training) =>
      second.run(activateScalars(own, normalize(first.run(...inputs), rows, training), 'relu'));
  };
  const gate = (own: Scope, { grades }: Layout): Stage['run'] => {
    const logits = denseStack(own, [H, H, invariantCount], 'relu');
    return (x, scalars) =>
      useInvariantsToUpdate
        ? runFormula(gateFormula(algebra, grades), X, [x, transposeFeatures(logits.run(scalars), X)])
        : x;
  };

  const phiX = equivariant(scope.child('phi_x'), [state, state, state, MOMENTUM, MOMENTUM, MOMENTUM]);
  const phiH = invariant(scope.child('phi_h'), [invariantCount, H, H, H], false);
  const psiX = gate(scope.child('psi_x'), phiX.layout);
  const thetaH = invariant(scope.child('theta_h'), [H, H, invariantCount, scalarInputs], true);
  const thetaX = equivariant(scope.child('theta_x'), [state, phiX.layout, MOMENTUM]);
  const chiX = gate(scope.child('chi_x'), thetaX.layout);
  const [ofMessages, ofState] = [phiX.layout, state].map((layout) => invariantsStage(scope, layout));
  const [updateH, updateX] = [
    updateStage(algebra, scalarLayout(H), scalarLayout(H), residual),
    updateStage(algebra, state, thetaX.layout, residual),
  ];

  return {
    layout: updateX.layout,
    run(h, x, { momenta, scalars, edgeMomenta, toEdges, toNodes, training }) {
      const messageX = phiX.run(...moveRows(x, ...toEdges), ...edgeMomenta);
      const messageH = activateScalars(
        scope,
        phiH([ofMessages.run(messageX), ...moveRows(h, ...toEdges)], toNodes.columns, training),
        'relu',
      );
      const nextH = thetaH([h, moveRows(messageH, toNodes)[0], ofState.run(x), scalars], toNodes.rows, training);
      const nextX = chiX(thetaX.run(x, moveRows(psiX(messageX, messageH), toNodes)[0], momenta), nextH);
      return [updateH.run(h, nextH), updateX.run(x, nextX)];
    },
  };
}
