import { describe, expect, it } from 'vitest';
import { countOnGpu } from '../../bench/gpu-counts.js';
import { hasWebGpu } from '../support/optional.js';

describe.skipIf(!(await hasWebGpu()))('on WebGPU', () => {
  it('a training step takes at most a fifth of the dispatches of the portable path', { timeout: 300_000 }, async () => {
    const [{ tuned, portable }] = (await countOnGpu(['nbody-train'])).workloads;
    expect(Math.min(tuned.dispatches, tuned.allocatedBytes, tuned.peakBytes)).toBeGreaterThan(0);
    expect(tuned.dispatches).toBeLessThanOrEqual(portable.dispatches / 5);
  });
});
