import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { BACKEND, cli } from '../../experiments/cli.js';
import { jsonOf, largestDifference, lastCheckpoint, linesOf, TINY } from '../../experiments/run/tiny.js';
import { scratchPaths } from '../../experiments/scratch.js';
import { isRequired } from '../../support/optional.js';
import { builtProgram, savedStep, start } from './processes.js';

const scratch = scratchPaths();
const hasMpi = isRequired('mpi') || spawnSync('mpirun', ['--version']).status === 0;

describe.skipIf(!hasMpi)('under mpirun', () => {
  const program = builtProgram();
  const mpirun = (ranks: number, args: string[]) =>
    start([
      ...['mpirun', '-n', `${ranks}`, '--oversubscribe', '--bind-to', 'none', '--mca', 'mpi_yield_when_idle', '1'],
      ...['--mca', 'btl', 'self,vader', '--mca', 'oob_tcp_if_include', 'lo'],
      ...(process.getuid?.() === 0 ? ['--allow-run-as-root'] : []),
      ...program,
      ...args,
    ]);
  // Adam turns a gradient that is all rounding into a whole step, unless epsilon is well above that rounding.
  const train = (out: string, ...flags: string[]) => [
    'train',
    ...TINY,
    '--out',
    out,
    '--set',
    'epsilon=1e-4',
    ...BACKEND,
    ...flags,
  ];
  const ranksOf = (launcher?: number) =>
    execFileSync('pgrep', ['-P', `${launcher}`], { encoding: 'utf8' })
      .trim()
      .split('\n')
      .map(Number);

  // The split has ten samples.
  it.each([
    ['even batches', 2, ['--batch-size', '4']],
    ['batches of 7 and 3, in micro-batches', 2, ['--batch-size', '7', '--micro-batch-size', '3']],
    ['batches of 9 and 1, so that ranks go without', 3, ['--batch-size', '9', '--ema-decay', '0.5']],
  ])('matches one process with %s', async (_, ranks, flags) => {
    const [alone, together] = [scratch(), scratch()];
    await cli(...train(alone, '--steps', '20', ...flags.slice(0, 2), ...(ranks === 3 ? flags : [])));
    const { code, stdout, stderr } = await mpirun(ranks, train(together, '--steps', '20', '--json', ...flags)).ended;
    expect([code, stderr.match(/^Training/gm)?.length]).toEqual([0, 1]);
    expect(JSON.parse(stdout)).toMatchObject({ ranks, steps: 20 });
    expect(largestDifference(lastCheckpoint(together).weights, lastCheckpoint(alone).weights)).toBeLessThan(1e-5);
    const figures = (run: string) =>
      linesOf(run).flatMap(({ train, val }) => (val ? val.loss : [train.loss, train.gradientNorm]));
    const wanted = figures(alone);
    expect(figures(together).map((figure, at) => figure / wanted[at])).toEqual(wanted.map(() => expect.closeTo(1, 4)));
  });

  it(
    'ends when either rank dies, stops together on a signal, and resumes to the same bits',
    { timeout: 600_000 },
    async () => {
      const [undisturbed, run] = [scratch(), scratch()];
      const flags = ['--schedule', 'constant', '--checkpoint-every', '3', '--keep', 'last', '--resume'];
      for (const [rank, signal] of [
        [1, 'SIGKILL'],
        [0, 'SIGKILL'],
        [1, 'SIGTERM'],
      ] as const) {
        const before = savedStep(run);
        const { child, ended, until } = mpirun(2, train(run, ...flags, '--steps', '1000000'));
        await until(() => savedStep(run) > before);
        const ranks = ranksOf(child.pid);
        process.kill(ranks[rank], signal);
        const { code, stdout } = await ended;
        expect(code).toBe(signal === 'SIGKILL' ? 137 : 143);
        if (signal === 'SIGTERM') expect(stdout).toContain(`Saved at step ${savedStep(run)}.`);
      }
      const steps = ['--steps', `${savedStep(run) + 5}`];
      for (const out of [run, undisturbed])
        expect((await mpirun(2, train(out, ...flags, ...steps)).ended).code).toBe(0);
      const [bytes, wanted] = [run, undisturbed].map((folder) => readFileSync(join(folder, 'weights.safetensors')));
      expect(bytes.equals(wanted)).toBe(true);
      expect(jsonOf(run, 'result.json').metrics).toEqual(jsonOf(undisturbed, 'result.json').metrics);
    },
  );

  it('reports bad input once, and ends all ranks', async () => {
    const run = scratch();
    const { code, stderr } = await mpirun(2, train(run, '--steps', '0')).ended;
    expect([code, stderr.match(/^error: --steps/gm)?.length, existsSync(run)]).toEqual([2, 1, false]);
  });
});
