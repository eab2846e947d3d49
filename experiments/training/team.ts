/** The processes that train one model together. All must make the same calls in the same order. */
export interface Team {
  /** Rank 0 leads: it alone validates, prints and writes. */
  readonly rank: number;
  readonly size: number;
  /** Replaces `values` by their sum over all ranks. */
  sum(values: Float32Array): void;
  /** Gives every rank the bytes that rank 0 passes. */
  broadcast(bytes?: Uint8Array): Uint8Array;
}

/** This rank's share of a batch, as a range of places in it. Shares differ by at most one sample, and may be empty. */
export function shareOf(samples: number, { rank, size }: Pick<Team, 'rank' | 'size'>): [start: number, end: number] {
  return [Math.ceil((samples * rank) / size), Math.ceil((samples * (rank + 1)) / size)];
}
