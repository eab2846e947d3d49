/** This library as a contestant. Usage: worker.ts BACKEND SCALE */
import { createInterface } from 'node:readline';
import * as tf from '@tensorflow/tfjs';
import manifest from '../package.json';
import * as ga from '../src/index.js';
import { measureLimits } from './limits.js';
import { reasonOf, REPLY_MARK, type Commands, type Reply, type Request } from './protocol.js';
import { readArrays, writeTensors } from './tensor-file.js';
import { workloadsAt } from './workloads/index.js';
import type { Trial } from './workloads/workload.js';

const backend = process.argv[2] as Parameters<typeof ga.useBackend>[0];
let trial: Trial;

async function check({ workload, problemPath, resultPath }: Commands['check']['request']): Promise<void> {
  const arrays = Object.entries(await readArrays(problemPath));
  const problem = Object.fromEntries(arrays.map(([key, { data, shape }]) => [key, tf.tensor(data, shape)]));
  trial = workloadsAt(Number(process.argv[3]))[workload].load(problem);
  const results = await trial.check();
  await writeTensors(resultPath, results);
  tf.dispose(results);
}

async function time(milliseconds: number): Promise<number[]> {
  const samples: number[] = [];
  const deadline = performance.now() + milliseconds;
  do {
    const start = performance.now();
    await trial.step();
    samples.push(performance.now() - start);
  } while (performance.now() < deadline);
  return samples;
}

async function answer(request: Request): Promise<Reply> {
  switch (request.command) {
    case 'start':
      await ga.useBackend(backend, { threads: request.threads });
      return {
        versions: { [manifest.name]: manifest.version, 'TensorFlow.js': tf.version_core, Node: process.versions.node },
      };
    case 'check':
      await check(request);
      return {};
    case 'time':
      return { samples: await time(request.milliseconds) };
    case 'limits':
      return measureLimits();
    case 'usage': {
      const { user, system } = process.cpuUsage();
      return { cpuMilliseconds: (user + system) / 1000 };
    }
  }
}

for await (const line of createInterface({ input: process.stdin })) {
  const reply = await answer(JSON.parse(line) as Request).catch((error: unknown) => ({ error: reasonOf(error) }));
  console.log(REPLY_MARK + JSON.stringify(reply));
}
