import { describe, expect, it } from 'vitest';
import { published } from '../../experiments/nbody/presets.js';
import { scheduleOf } from '../../experiments/recipe.js';

const { recipe } = published.models.gatr;

describe('scheduleOf', () => {
  it('lowers the published rate after every 1,000 steps', () => {
    const rate = scheduleOf({ ...recipe, steps: 2500 });
    const expected = [3e-4, 3e-4, 3e-5, 3e-5, 3e-6, 3e-6];
    [0, 999, 1000, 1999, 2000, 2499].forEach((step, at) => expect(rate(step)).toBeCloseTo(expected[at], 12));
  });

  it('keeps it constant in a shorter run', () => {
    expect(scheduleOf({ ...recipe, steps: 999 })(998)).toBe(3e-4);
  });

  it('warms up and then follows a cosine', () => {
    const schedule = { kind: 'cosine', decay: 0.2, warmup: 0.1 } as const;
    const rate = scheduleOf({ ...recipe, steps: 100, learningRate: 2, schedule });
    const expected = [0.2, 2, 2, 1.6, 1.2, 0.4];
    [0, 9, 10, 40, 55, 100].forEach((step, at) => expect(rate(step)).toBeCloseTo(expected[at], 12));
    expect(scheduleOf({ ...recipe, steps: 1, learningRate: 2, schedule })(0)).toBe(2);
  });

  it('rises from a floor, holds, and falls back over the last quarter', () => {
    const schedule = { kind: 'plateau', floor: 1, warmup: 1 / 64, cooldown: 1 / 4 } as const;
    const rate = scheduleOf({ ...recipe, steps: 387, learningRate: 5, schedule });
    const expected = [1, 2, 3, 5, 5, 5, 4, 3, 1];
    [0, 2, 3, 6, 200, 291, 323, 339, 387].forEach((step, at) => expect(rate(step)).toBeCloseTo(expected[at], 12));
    expect([0, 1, 2].map(scheduleOf({ ...recipe, steps: 3, learningRate: 5, schedule }))).toEqual([5, 5, 5]);
  });

  it('can stay constant', () => {
    expect([0, 49_999].map(scheduleOf({ ...recipe, schedule: { kind: 'constant' } }))).toEqual([3e-4, 3e-4]);
  });
});
