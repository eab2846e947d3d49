/** Against a real server, which `.ci/run` starts on loopback and names in `TEST_MLFLOW_URL`. */
import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { MlflowClient, toPair } from '../../../experiments/tracking/mlflow.js';
import { BACKEND, cli } from '../../experiments/cli.js';
import { jsonOf, linesOf, TINY } from '../../experiments/run/tiny.js';
import { scratchPaths } from '../../experiments/scratch.js';
import { closedPort } from '../../experiments/tracking/loopback.js';
import { isRequired } from '../../support/optional.js';

const scratch = scratchPaths();
const url = process.env.TEST_MLFLOW_URL ?? '';

async function get(endpoint: string, query: Record<string, string>) {
  return (await fetch(`${url}/api/2.0/mlflow/${endpoint}?${new URLSearchParams(query)}`)).json();
}
const byKey = (pairs: { key: string; value: unknown }[]) =>
  Object.fromEntries(pairs.map(({ key, value }) => [key, value]));
const historyOf = async (run_id: string, metric_key: string): Promise<{ step: number; value: number }[]> =>
  (await get('metrics/get-history', { run_id, metric_key, max_results: '25000' })).metrics;

describe.skipIf(!url && !isRequired('mlflow'))('an MLflow server', () => {
  const train = (out: string, steps: number, ...flags: string[]) =>
    cli(
      'train',
      ...TINY,
      '--out',
      out,
      '--steps',
      `${steps}`,
      '--validate-every',
      '2',
      '--resume',
      ...BACKEND,
      ...flags,
    );

  it('gets each figure once, in one run, over a sitting in which it was out of reach', async () => {
    const [out, experiment] = [scratch(), `it's "a" & b/é ${randomUUID()}`];
    const tracked = ['--mlflow', `${url}/`, '--mlflow-experiment', experiment];
    expect((await train(out, 3, ...tracked)).stderr).not.toContain('warning');
    const { runId } = jsonOf(out, 'mlflow.json');
    expect((await train(out, 5, '--mlflow', (await closedPort()).url)).stderr).toContain('Cannot log to MLflow');
    expect((await train(out, 8, ...tracked)).stderr).not.toContain('warning');

    const { info, data } = (await get('runs/get', { run_id: runId })).run;
    expect(info.status).toBe('FINISHED');
    expect((await get('experiments/get', { experiment_id: info.experiment_id })).experiment.name).toBe(experiment);
    expect(byKey(data.params)).toMatchObject({ model: 'gatr', 'settings.numBlocks': '1', 'recipe.steps': '3' });
    expect(byKey(data.tags)).toMatchObject({ 'recipe.steps': '8', folder: out });
    expect(byKey(data.metrics)['final/eval/mse']).toBe(jsonOf(out, 'result.json').metrics.eval.mse);
    for (const group of ['train', 'val'] as const) {
      const wanted = linesOf(out).flatMap((line) => (line[group] ? { step: line.step, value: line[group].loss } : []));
      expect(await historyOf(runId, `${group}/loss`)).toMatchObject(wanted);
    }
  });

  it('gets a finished run afterwards, and again once that was deleted, and takes more than one batch holds', async () => {
    const out = scratch();
    const client = new MlflowClient(url, new AbortController().signal);
    await train(out, 2);
    await train(out, 2, '--mlflow', url);
    await client.post('runs/delete', { run_id: jsonOf(out, 'mlflow.json').runId });
    await train(out, 2, '--mlflow', url);
    const { runId } = jsonOf(out, 'mlflow.json');
    expect(await historyOf(runId, 'train/loss')).toHaveLength(2);

    const metrics = Array.from({ length: 1001 }, (_, step) => ({
      key: 'many',
      value: [NaN, Infinity][step] ?? step,
      step,
      timestamp: 1,
    }));
    await expect(
      client.post('runs/log-batch', { run_id: runId, metrics: metrics.map((one) => ({ ...one, value: 0 })) }),
    ).rejects.toThrow(/at most 1000/);
    await client.logMetrics(runId, metrics);
    await client.logPairs(
      runId,
      'params',
      Array.from({ length: 101 }, (_, at) => toPair(`p${at}`, 'x'.repeat(7000))),
    );
    expect(await historyOf(runId, 'many')).toHaveLength(1001);
  });
});
