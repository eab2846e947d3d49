import { describe, expect, it } from 'vitest';
import type { Outcome } from '../../bench/race.js';
import { formatReport } from '../../bench/report.js';
import { summarize } from '../../bench/summary.js';

const measured = { versions: { Node: '20' }, setupSeconds: 1.5, startBytes: 2 ** 26, peakBytes: 2 ** 28 };
const outcomes: Outcome[] = [
  {
    ...measured,
    name: 'native',
    side: 'ours',
    samples: [900, 9, 11, 10, 8],
    agreement: { with: 'eager', error: 2e-6 },
  },
  { ...measured, name: 'eager', side: 'peer', samples: [140, 100], agreement: null },
  { name: 'compiled', side: 'peer', failure: 'No compiler was found.' },
];

describe('summarize', () => {
  it('gives quartiles that ignore an outlier, and our speed-up over each peer that ran', () => {
    const [ours, peer, failed] = summarize(outcomes);
    expect(ours).toMatchObject({ steps: 5, milliseconds: { lowerQuartile: 9, median: 10, upperQuartile: 11 } });
    expect(ours).toHaveProperty('speedups', { eager: 12 });
    expect(peer).toMatchObject({ milliseconds: { lowerQuartile: 110, median: 120, upperQuartile: 130 } });
    expect(failed).toEqual(outcomes[2]);
  });
});

describe('formatReport', () => {
  it('shows the machine, the versions, the figures and the failures', () => {
    const text = formatReport({
      machine: { processor: 'Abacus', cores: 4, memoryBytes: 2 ** 33, system: 'Linux', loadAverage: 0 },
      limits: { flopsPerSecond: 1e11, bytesPerSecond: 1e10 },
      threads: 2,
      rounds: 5,
      turnMilliseconds: 500,
      workloads: [
        {
          name: 'product',
          description: 'products',
          settings: {},
          necessary: { flops: 2e8, bytes: 4e7 },
          contestants: summarize(outcomes),
        },
      ],
    });
    expect(text.replace(/ +/g, ' ').split('\n')).toEqual(
      expect.arrayContaining([
        'Machine: Abacus, 4 cores, 8 GiB, Linux',
        'Versions: Node 20',
        'Limit: 4 ms, set by memory. native reaches 40% of that speed.',
        '| Contestant | Median ms | Quartiles | Steps | vs eager | Peak MiB | Start MiB | Setup s | Error |',
        '| native | 10 | 9-11 | 5 | 12x | 256 | 64 | 1.5 | 2e-6 |',
        '| eager | 120 | 110-130 | 2 | - | 256 | 64 | 1.5 | - |',
        'compiled failed: No compiler was found.',
      ]),
    );
  });
});
