/** From the samples of one race to medians and ratios. */
import type { Measurement, Outcome } from './race.js';

export interface Figures extends Omit<Measurement, 'samples'> {
  steps: number;
  milliseconds: { median: number; lowerQuartile: number; upperQuartile: number };
  /** Each timed peer's median over ours, by its name: above 1 we are faster. Empty for a peer. */
  speedups: Record<string, number>;
}

export type Standing = Pick<Outcome, 'name' | 'side'> & (Figures | { failure: string });

/** Interpolates linearly between neighbouring samples. */
function quantile(samples: number[], share: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const position = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(position)], sorted[Math.ceil(position)]];
  return below + (position % 1) * (above - below);
}

export function summarize(outcomes: Outcome[]): Standing[] {
  const peers = outcomes.filter((outcome) => 'samples' in outcome).filter(({ side }) => side === 'peer');
  return outcomes.map((outcome) => {
    if ('failure' in outcome) return outcome;
    const { samples, ...rest } = outcome;
    const [lowerQuartile, median, upperQuartile] = [0.25, 0.5, 0.75].map((share) => quantile(samples, share));
    const rivals = outcome.side === 'ours' ? peers : [];
    return {
      ...rest,
      steps: samples.length,
      milliseconds: { median, lowerQuartile, upperQuartile },
      speedups: Object.fromEntries(rivals.map((peer) => [peer.name, quantile(peer.samples, 0.5) / median])),
    };
  });
}
