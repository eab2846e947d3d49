import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../experiments/random.js';
import { BACKEND, cli } from '../../experiments/cli.js';
import { checkpointsOf, jsonOf, lastCheckpoint, linesOf, TINY } from '../../experiments/run/tiny.js';
import { scratchPaths } from '../../experiments/scratch.js';
import { builtProgram, savedStep, start } from './processes.js';

const scratch = scratchPaths();
const program = builtProgram();
const KILLS = 20;

function expectSameEnd(run: string, undisturbed: string) {
  const [bytes, wanted] = [run, undisturbed].map((folder) => readFileSync(join(folder, 'weights.safetensors')));
  expect(bytes.equals(wanted)).toBe(true);
  expect({ ...lastCheckpoint(run), circumstances: 0 }).toEqual({ ...lastCheckpoint(undisturbed), circumstances: 0 });
  expect(linesOf(run)).toEqual(linesOf(undisturbed));
  expect(readdirSync(run, { recursive: true })).toEqual(readdirSync(undisturbed, { recursive: true }));
}

describe('a run in a process of its own', () => {
  it(`ends with the same bits after SIGKILL at ${KILLS} random moments`, { timeout: 600_000 }, async () => {
    const [data, undisturbed, run] = [scratch(), scratch(), scratch()];
    await cli('generate', 'top-tagging', '--out', data, '--samples', '15', '--test-samples', '4');
    // This model has dropout and running statistics. With a checkpoint at every step, many kills fall within a write.
    const steps = 120;
    const command = (out: string) => [
      ...[...program, 'train', 'top-tagging', '--data', data, '--out', out, '--resume', '--threads', '1'],
      ...['--steps', `${steps}`, '--batch-size', '2', '--validate-every', '7', '--checkpoint-every', '1'],
      ...[
        '--ema-decay',
        '0.9',
        '--set',
        'settings.dropout=0.2',
        '--set',
        'settings.numLayers=1',
        '--set',
        'logEvery=5',
      ],
      ...['--backend', 'native'],
    ];
    expect((await start(command(undisturbed)).ended).code).toBe(0);

    const random = new Random(Number(process.env.KILL_SEED ?? 0), 'kills');
    const targets = Array.from({ length: KILLS - 2 }, () => random.uniform(0, 0.7 * steps)).sort((a, b) => a - b);
    for (const target of [0, 0, ...targets]) {
      const { child, ended, until, output } = start(command(run));
      await until(() =>
        target === 0 ? existsSync(run) : output.stderr.includes('Training') && savedStep(run) >= target,
      );
      await setTimeout(random.uniform(0, 20));
      child.kill('SIGKILL');
      expect((await ended).signal).toBe('SIGKILL');
    }
    expect((await start(command(run)).ended).code).toBe(0);
    expectSameEnd(run, undisturbed);
  });

  const tiny = (out: string, steps: number) => [
    'train',
    ...TINY,
    '--out',
    out,
    '--steps',
    `${steps}`,
    '--schedule',
    'constant',
    '--set',
    'logEvery=1',
    ...BACKEND,
  ];

  it.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ] as const)('keeps others out, and on %s saves and exits with %i', async (signal, exitCode) => {
    const run = scratch();
    const { child, ended, until } = start([...program, ...tiny(run, 1e6), '--json']);
    await until(() => savedStep(run) > 0);
    const rival = await cli('train', 'nbody', '--resume', '--out', run);
    expect([rival.code, rival.stderr]).toEqual([2, expect.stringContaining(`in use by process ${child.pid}`)]);
    child.kill(signal);
    const { code, stdout } = await ended;
    expect([code, JSON.parse(stdout)]).toMatchObject([exitCode, { interrupted: signal, steps: savedStep(run) }]);
    expect(linesOf(run).at(-1)?.step).toBe(savedStep(run));
    expect(readdirSync(run)).toEqual([
      'checkpoints',
      'config.json',
      'metrics.jsonl',
      'report.html',
      'weights.safetensors',
    ]);
    expect((await cli('evaluate', run, ...BACKEND)).code).toBe(0);
    expect((await cli(...tiny(run, savedStep(run) + 1), '--resume')).code).toBe(0);
  });

  it('generates its data again if it was killed while doing so', async () => {
    const run = scratch();
    const command = [
      ...program,
      'train',
      'volume',
      '--samples',
      '100000',
      '--steps',
      '1',
      '--out',
      run,
      '--resume',
      ...BACKEND,
    ];
    const { child, ended, until } = start(command);
    await until(() => existsSync(join(run, `data.${child.pid}.tmp`)));
    child.kill('SIGKILL');
    await ended;
    expect((await start(command).ended).stderr).toMatch(/Generating.*100,000 samples/s);
    expect(readdirSync(run).filter((name) => name.startsWith('data'))).toEqual(['data']);
  });

  it('keeps its checkpoint whole when a write stops halfway for lack of room', async () => {
    const [run, undisturbed] = [scratch(), scratch()];
    const flags = ['--validate-every', '2'];
    await cli(...tiny(undisturbed, 4), ...flags);
    await cli(...tiny(run, 2), ...flags);
    const before = readFileSync(checkpointsOf(run)[0]);
    // No file may grow past 24 KiB, which is enough for all but a checkpoint.
    const limited = ['bash', '-c', 'ulimit -f 24 && exec "$@"', 'bash', ...program, ...tiny(run, 4), '--resume'];
    const { code, stderr } = await start(limited).ended;
    expect([code, stderr]).toEqual([2, expect.stringMatching(/Cannot write .*step-000000004.*step 2 is whole/)]);
    expect(readdirSync(join(run, 'checkpoints'))).toEqual(['step-000000002.safetensors']);
    expect(readFileSync(checkpointsOf(run)[0]).equals(before)).toBe(true);
    await cli(...tiny(run, 4), '--resume');
    expectSameEnd(run, undisturbed);
    expect(jsonOf(run, 'result.json').steps).toBe(4);
  });
});
