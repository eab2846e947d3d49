/** The language of CPU kernels. A kernel written in it once is emitted as C and as WebAssembly. */
export * from './control.js';
export { Kernel, routine, Row, type Numbers, type Values } from './kernel.js';
export * from './math.js';
export { target } from './recorder.js';
export * from './values.js';
