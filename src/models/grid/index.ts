export * from './baseline-field-net.js';
export * from './clifford-nets.js';
export * from './g3-nets.js';
export * from './steerable-resnet.js';
