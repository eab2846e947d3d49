import type { RequestListener } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { MlflowClient, toPair } from '../../../experiments/tracking/mlflow.js';
import { BACKEND, cli } from '../cli.js';
import { TINY } from '../run/tiny.js';
import { scratchPaths } from '../scratch.js';
import { closedPort, serve } from './loopback.js';

const scratch = scratchPaths();
const never = new AbortController().signal;

async function server(listener: RequestListener) {
  const { url, close } = await serve(listener);
  onTestFinished(async () => void (await close()));
  return url;
}

describe('MlflowClient', () => {
  it('keeps each batch within the limits', async () => {
    const batches: { bytes: number; metrics?: { value: unknown }[]; params?: object[] }[] = [];
    const url = await server(async (request, response) => {
      batches.push({ bytes: Number(request.headers['content-length']), ...((await json(request)) as object) });
      response.end('{}');
    });
    const client = new MlflowClient(url, never, {});
    const metrics = Array.from({ length: 2001 }, (_, step) => ({ key: 'loss', value: 1 / step, step, timestamp: 0 }));
    await client.logMetrics('run', metrics);
    await client.logPairs('run', 'params', Array(101).fill(toPair('\0'.repeat(9000), '\0'.repeat(9000))));
    expect(batches.map(({ metrics, params }) => (metrics ?? params)?.length)).toEqual([1000, 1000, 1, 100, 1]);
    expect(Math.max(...batches.map(({ bytes }) => bytes))).toBeLessThan(1e6);
    expect(batches[0].metrics?.[0].value).toBe('Infinity');
  });

  it("logs in as MLflow's own client does, below the path that it was given", async () => {
    const url = await server(({ url, headers }, response) =>
      response.end(JSON.stringify([url, headers.authorization])),
    );
    const ask = (address: string, env: object) =>
      new MlflowClient(address, never, { ...env }).get('runs/get', { run_id: 'a&b' });
    expect(await ask(`${url}/lab/`, { MLFLOW_TRACKING_TOKEN: 't' })).toEqual([
      '/lab/api/2.0/mlflow/runs/get?run_id=a%26b',
      'Bearer t',
    ]);
    const basic = `Basic ${btoa('me:p@ss')}`;
    expect(await ask(url, { MLFLOW_TRACKING_USERNAME: 'me', MLFLOW_TRACKING_PASSWORD: 'p@ss' })).toContain(basic);
    expect(await ask(url.replace('//', '//me:p%40ss@'), {})).toContain(basic);
  });

  it('gives up on a server that never answers', async () => {
    const client = new MlflowClient(await server(() => undefined), AbortSignal.timeout(50), {});
    await expect(client.post('runs/create', {})).rejects.toThrow(/no answer in time|timeout/);
  });
});

describe('train --mlflow', () => {
  it.each([
    ['is down', async () => (await closedPort()).url, /ECONNREFUSED/],
    ['fails', () => server((_, response) => response.writeHead(503).end('busy')), /HTTP status 503/],
    ['redirects', () => server((_, response) => response.writeHead(307, { location: '/x' }).end()), /HTTP status 307/],
    ['is something else', () => server((_, response) => response.end('{"a":1}')), /answer is not MLflow's/],
  ])('trains to the end when the server %s', async (_, start, cause) => {
    const url = (await start()).replace('//', '//me:secret@');
    const { code, stdout, stderr } = await cli(
      'train',
      ...TINY,
      '--steps',
      '2',
      '--out',
      scratch(),
      '--mlflow',
      url,
      '--json',
      ...BACKEND,
    );
    expect([code, JSON.parse(stdout).steps]).toEqual([0, 2]);
    expect(stderr).toMatch(cause);
    expect(stderr).not.toContain('secret');
  });
});
