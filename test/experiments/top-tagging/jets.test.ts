import { describe, expect, it } from 'vitest';
import { Random } from '../../../experiments/random.js';
import { collate, massOf, totalMomentum } from '../../../experiments/top-tagging/jet.js';
import { classificationMetrics } from '../../../experiments/top-tagging/metrics.js';
import { drawJet } from '../../../experiments/top-tagging/synthetic.js';
import { useTestBackend } from '../../support/backend.js';
import { expectClose } from '../../support/close.js';

useTestBackend('simd');

const EMPTY = [0, 0, 0, 0];
const jetOf = (isTop: boolean, ...slots: number[][]) => ({
  momenta: Float64Array.from(slots.flat()),
  occupied: Uint8Array.from(slots, ([energy]) => Number(energy !== 0)),
  isTop,
});

describe('collate', () => {
  it('drops slots that no jet uses, adds the beams, and joins the nodes of each jet', () => {
    const [massive, spacelike] = [
      [5, 3, 0, 0],
      [4, 0, 0, 5],
    ];
    const batch = collate([jetOf(true, massive, EMPTY, spacelike), jetOf(false, spacelike)]);
    const beams = [1, -1].map((z) => [Math.SQRT2, 0, 0, z]);
    expectClose(batch.momenta, [
      [...beams, massive, spacelike],
      [...beams, spacelike, EMPTY],
    ]);
    expectClose(batch.masses.reshape([-1]), [0, 1, 0, 1, 4, 0, 3, 0, 0, 1, 0, 1, 3, 0, 0, 0]);
    expect([...batch.mask.dataSync()]).toEqual([1, 1, 1, 1, 1, 1, 1, 0]);
    expect([...batch.classes.dataSync()]).toEqual([0, 1, 1, 0]);
    expect(batch.edges.dtype).toBe('int32');
    expect(batch.edges.arraySync().map((ends) => ends.join(''))).toEqual(['000111222333445566', '123023013012564645']);
  });

  it('takes masses before rounding to float32', () => {
    expect(collate([jetOf(true, [Math.hypot(1000, 0.1), 1000, 0, 0])]).masses.dataSync()[4]).toBeCloseTo(0.1, 6);
  });

  it('refuses a batch of no rows', () => {
    expect(() => collate([])).toThrow('A batch has no rows');
  });
});

describe('synthetic jets', () => {
  it("are massless constituents that add up to the jet's mass and transverse momentum", () => {
    const random = new Random(0, 'test');
    const jets = Array.from({ length: 200 }, () => drawJet(random));
    expect(Math.abs(jets.filter(({ isTop }) => isTop).length - 100)).toBeLessThan(25);
    for (const jet of jets) {
      const total = totalMomentum(jet);
      expect(Math.abs(Math.hypot(total[1], total[2]) - 600)).toBeLessThan(50);
      expect(Math.abs(massOf(total) - (jet.isTop ? 173 : 150))).toBeLessThan(jet.isTop ? 14 : 110);
      const masses = Array.from(jet.occupied, (_, slot) => massOf(jet.momenta.subarray(4 * slot)));
      expect(Math.max(...masses)).toBeLessThan(1e-3);
    }
  });
});

describe('classificationMetrics', () => {
  it('matches scikit-learn on scores with ties', () => {
    const verdicts = Array.from({ length: 203 }, (_, k) => {
      const isTop = k % 3 === 0;
      return { isTop, score: Math.floor(8 * (Math.sin(k ** 2) + 0.7 * Number(isTop) - 0.3)) / 4 };
    });
    expect(classificationMetrics(verdicts)).toEqual({
      auc: expect.closeTo(0.715359477124183, 12),
      accuracy: expect.closeTo(0.6009852216748769, 12),
      loss: expect.closeTo(0.6296745174439785, 12),
      rejection50: expect.closeTo(3.068181818181818, 12),
      rejection30: Infinity,
    });
  });

  it('has no curve for one class, and no figure for a score that is NaN', () => {
    for (const isTop of [true, false]) {
      expect(classificationMetrics([{ score: 1, isTop }])).toMatchObject({
        accuracy: Number(isTop),
        auc: NaN,
        rejection50: NaN,
      });
    }
    expect(Object.values(classificationMetrics([{ score: NaN, isTop: false }]))).toEqual(Array(5).fill(NaN));
  });
});
