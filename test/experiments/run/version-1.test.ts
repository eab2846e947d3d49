/** Every release must pass this with the committed run as it is. */
import { cpSync, rmSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { BACKEND, cli } from '../cli.js';
import { scratchPaths } from '../scratch.js';
import { checkpointsOf, jsonOf, largestDifference, lastCheckpoint, linesOf, VERSION_1, weightsOf } from './tiny.js';

const scratch = scratchPaths();
const stored = jsonOf(VERSION_1, 'result.json');

describe('a run of format version 1', () => {
  it('is evaluated to its own scores', async () => {
    const { metrics } = JSON.parse((await cli('evaluate', VERSION_1, '--json', ...BACKEND)).stdout);
    for (const split of ['val', 'eval']) expect(metrics[split].mse / stored.metrics[split].mse).toBeCloseTo(1, 4);
  });

  it('is compared by its stored scores', async () => {
    const { runs } = JSON.parse((await cli('compare', VERSION_1, '--json')).stdout);
    expect(runs).toMatchObject([{ steps: 10, metrics: stored.metrics }]);
  });

  it('goes on from its earlier checkpoint to its own end', async () => {
    const run = scratch();
    cpSync(VERSION_1, run, { recursive: true });
    rmSync(checkpointsOf(run)[1]);
    const { code, stderr } = await cli('train', 'nbody', '--resume', '--out', run, ...BACKEND);
    expect([code, stderr]).toEqual([0, expect.stringContaining('Resuming at step 6 of 10')]);
    expect(largestDifference(lastCheckpoint(run).weights, lastCheckpoint(VERSION_1).weights)).toBeLessThan(1e-5);
    expect(largestDifference(weightsOf(run), weightsOf(VERSION_1))).toBeLessThan(1e-5);
    const losses = (folder: string) => linesOf(folder).map(({ train, val }) => (train ?? val).loss);
    expect(losses(run)).toEqual(losses(VERSION_1).map((loss) => expect.closeTo(loss, 5)));
  });
});
