/** The official models of the five CGENN tasks. */
import type { OfficialModel } from './counterpart.js';

const SHARED = { model: 'cgenn', prefix: '', mark: /linear_right\./ };
const LAYERS = { n_layers: 'numLayers' };

/** Each has one module more in its list than it has layers. */
const stack = (className: string): OfficialModel => ({
  ...SHARED,
  className,
  infer(shapes) {
    const modules = shapes.count('net');
    return { hiddenFeatures: shapes.size('net.0.weight', 0), numLayers: modules && modules - 1 };
  },
  fixed: () => ({ in_features: className === 'O3CGMLP' ? 3 : 16, out_features: 1 }),
});

export const officialVolume = stack('O3CGMLP');
export const officialHulls = stack('ConvexHullCGMLP');

export const officialO5: OfficialModel = {
  ...SHARED,
  className: 'O5CGMLP',
  infer: (shapes) => ({ mlpFeatures: shapes.size('mlp.0.weight', 0) }),
  own: ['mlpFeatures'],
  // They scale the official loss, and not the network's output.
  fixed: () => ({ ymean: 0, ystd: 1 }),
};

export const officialCharged: OfficialModel = {
  ...SHARED,
  className: 'NBodyCGGNN',
  infer: (shapes) => ({ hiddenFeatures: shapes.size('embedding.weight', 0), numLayers: shapes.count('layers') }),
  unseen: ['residual'],
  names: LAYERS,
  fixed: () => ({ in_features: 3, out_features: 1, edge_features_in: 1 }),
};

export const officialTopTagging: OfficialModel = {
  ...SHARED,
  className: 'LorentzCGGNN',
  infer: (shapes) => ({
    hiddenFeaturesX: shapes.size('embedding_x.weight', 0),
    hiddenFeaturesH: shapes.size('embedding_h.weight', 0),
    decoderFeatures: shapes.size('graph_dec.0.weight', 0),
    numLayers: shapes.count('CGLs'),
  }),
  names: LAYERS,
  fixed: () => ({ in_features_h: 2, in_features_x: 1, n_class: 2, use_invariant_network: true }),
};
