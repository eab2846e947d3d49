import type { Tensors } from '../tensor-file.js';
import type { Work } from './necessary.js';

/** The official implementations, each named as the option that gives its checkout. */
export type Project = 'gatr' | 'cgenn' | 'cliffordlayers';

/** Other libraries, which are installed as Python packages. */
export type Package = 'ezgatr' | 'lgatr' | 'tfga';

/** A piece of work that every contestant does on the same weights and inputs. */
export interface Workload {
  readonly description: string;
  /** Who else does the same work. */
  readonly peers: readonly (Project | Package)[];
  /** Sent to the peers, so that the sizes and the recipe are written down once. */
  readonly settings: object;
  /** Makes the seeded inputs (`input.*`) and weights (`param.*`, under the official code's names). */
  problem(): Tensors;
  necessary(problem: Tensors): Work;
  /** Our side of the work. */
  load(problem: Tensors): Trial;
}

/** A workload with its weights and inputs loaded. */
export interface Trial {
  /** The results that all contestants must agree on. Called once, before any timed step. */
  check(): Tensors | Promise<Tensors>;
  /** What is timed, reading the result back included. It leaves no tensor behind. */
  step(): Promise<unknown>;
}

/** The hidden sizes of a GATr. */
export interface NetworkSizes {
  readonly numBlocks: number;
  readonly hiddenMvChannels: number;
  readonly hiddenScalarChannels: number;
  readonly attention: { readonly numHeads: number };
}

export function describeNetwork({
  numBlocks,
  hiddenMvChannels,
  hiddenScalarChannels,
  attention,
}: NetworkSizes): string {
  return `GATr, ${numBlocks} blocks, ${hiddenMvChannels} + ${hiddenScalarChannels} channels, ${attention.numHeads} heads`;
}
