import type { OfficialModel } from '../official/counterpart.js';
import { FEATURES } from './model.js';

const ATTENTION = 'blocks.0.attention';
const prefix = 'net.';

export const official: readonly OfficialModel[] = [
  {
    model: 'gatr',
    className: 'NBodyGATrWrapper',
    prefix,
    mark: /\.s2mvs\./,
    infer: (shapes) => ({
      hiddenMvChannels: shapes.size('linear_in.weight', 0),
      hiddenScalarChannels: shapes.size('linear_in.s2s.weight', 0),
      numBlocks: shapes.count('blocks'),
      attention: {
        numHeads: shapes.size(`${ATTENTION}.attention.log_weights`, 0),
        multiQuery: !shapes.has(`${ATTENTION}.qkv_module.in_linear.weight`),
        posEncoding: shapes.has(`${ATTENTION}.pos_encoding.inv_freq`) || undefined,
        headScale: shapes.has(`${ATTENTION}.head_scale`) || undefined,
      },
    }),
    unseen: ['mlp.activation'],
    own: ['geometry', 'outputRegularization'],
    fixed: () => ({ in_mv_channels: 1, out_mv_channels: 1, in_s_channels: 1, out_s_channels: 1 }),
  },
  {
    model: 'transformer',
    className: 'NBodyBaselineWrapper',
    prefix,
    mark: /\.qkv_linear\./,
    infer: (shapes) => ({
      hiddenChannels: shapes.size('linear_in.weight', 0),
      numBlocks: shapes.count('blocks'),
      multiQuery: shapes.has(`${ATTENTION}.qkv_linear.q_linear.weight`) || undefined,
      posEncoding: shapes.has(`${ATTENTION}.pos_encoding.inv_freq`) || undefined,
    }),
    unseen: ['numHeads'],
    fixed: () => ({ in_channels: FEATURES, out_channels: 3 }),
  },
  {
    model: 'mlp',
    className: 'NBodyBaselineWrapper',
    prefix,
    mark: /(^|\.)mlp\.\d+\./,
    infer(shapes) {
      // An activation follows each layer but the last.
      const [inputs, modules] = [shapes.size('mlp.0.weight', 1), shapes.count('mlp')];
      return {
        bodies: inputs && Math.ceil(inputs / FEATURES),
        hiddenChannels: shapes.size('mlp.0.weight', 0),
        hiddenLayers: modules && Math.floor(modules / 2),
      };
    },
    own: ['bodies'],
    fixed: ({ bodies }) => ({ in_shape: [bodies, FEATURES], out_shape: [bodies, 3] }),
  },
  {
    model: 'gca-gnn',
    className: 'NBodyGCANWrapper',
    prefix,
    mark: /\.message_mlp\./,
    infer(shapes) {
      const modules = shapes.count('model');
      const outputsOf = (mlp: string): number | undefined =>
        shapes.size(`layers.0.${mlp}.model.${(modules ?? 0) - 1}.1.weight`, 0);
      return {
        numLayers: shapes.count('layers'),
        nodeChannels: shapes.size('layers.1.message_mlp.model.0.weight', 1) && outputsOf('update_mlp'),
        messageChannels: outputsOf('message_mlp'),
        hiddenChannels: shapes.size('layers.0.message_mlp.model.0.weight', 0),
        hiddenLayers: modules && modules - 1,
      };
    },
    names: {
      message_passing_steps: 'numLayers',
      mlp_hidden_channels: 'hiddenChannels',
      mlp_hidden_layers: 'hiddenLayers',
    },
    own: ['outputRegularization'],
    fixed: () => ({ in_channels: 1, out_channels: 1 }),
  },
  {
    model: 'gca-mlp',
    className: 'NBodyGCANWrapper',
    prefix,
    mark: /\._action$/,
    infer(shapes) {
      const modules = shapes.count('model');
      return {
        bodies: shapes.size('model.0.weight', 1),
        hiddenChannels: shapes.size('model.0.weight', 0),
        hiddenLayers: modules && modules - 1,
      };
    },
    own: ['bodies', 'outputRegularization'],
    fixed: ({ bodies }) => ({ in_shape: [bodies, 1], out_shape: [bodies, 1] }),
  },
];
