export {
  ClassToken,
  CrossAttentionPooling,
  MessagePassingPooling,
  TokenInterpolation,
  type ClassTokenOptions,
  type CrossAttentionPoolingOptions,
  type MessagePassingPoolingOptions,
  type TokenInterpolationOptions,
} from './layers.js';
