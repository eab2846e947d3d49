/** `npm run bench`. It exits with 2 after a usage error, and with 1 if one of our back ends fails or disagrees. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import { CommanderError } from 'commander';
import { drawChart } from './chart.js';
import { Contestant } from './contestant.js';
import { ourEntrant, PROJECTS } from './entrants.js';
import { countOnGpu } from './gpu-counts.js';
import type { Limits } from './limits.js';
import { describeMachine } from './machine.js';
import { parsePlan, type Plan } from './options.js';
import { race } from './race.js';
import { formatReport, type Report, type WorkloadReport } from './report.js';
import { summarize } from './summary.js';
import { writeTensors } from './tensor-file.js';
import { WORKLOADS, workloadsAt } from './workloads/index.js';
import type { Project } from './workloads/workload.js';

function howToAdd(project: Project): string {
  const { title, packages } = PROJECTS[project];
  return (
    `Timing this library alone on the ${title} workloads. To add the official ${title}, give --${project} a checkout ` +
    `of it and --python a Python with ${packages}.`
  );
}

/** WebAssembly does not reach the processor's peak, so without a compiler there are no limits. */
async function limitsOf({ entrants, schedule: { threads } }: Plan): Promise<Limits | undefined> {
  if (!entrants.some(({ name }) => name === 'native')) return undefined;
  const contestant = new Contestant(ourEntrant('native'));
  try {
    await contestant.ask('start', { threads });
    return await contestant.ask('limits', {});
  } catch {
    return undefined;
  } finally {
    await contestant.close();
  }
}

async function runWorkload(name: string, { entrants, schedule, scale }: Plan, folder: string): Promise<WorkloadReport> {
  const workload = workloadsAt(scale)[name];
  const { description, settings } = workload;
  const problemPath = join(folder, 'problem.safetensors');
  const problem = tf.tidy(() => workload.problem());
  await writeTensors(problemPath, problem);
  const necessary = workload.necessary(problem);
  tf.dispose(problem);
  const progress = (text: string): void => console.error(`${name}: ${text}`);
  const field = entrants.filter(({ peer }) => !peer || workload.peers.includes(peer));
  const outcomes = await race(field, { workload: name, settings, problemPath }, schedule, progress);
  return { name, description, settings, necessary, contestants: summarize(outcomes) };
}

async function run(plan: Plan): Promise<void> {
  const report: Report = { machine: describeMachine(), ...plan.schedule, workloads: [] };

  // This process only makes the problems. The stock back end starts no threads, and production mode keeps it quiet.
  tf.env().set('PROD', true);
  if (plan.entrants.some(({ name }) => name === 'webgpu')) report.gpu = await countOnGpu(plan.workloads);
  // The time of a software adapter says nothing about a GPU.
  const entrants = plan.entrants.filter(({ name }) => name !== 'webgpu' || !report.gpu?.isSoftware);
  const timed = entrants.some(({ side }) => side === 'ours') ? plan.workloads : [];
  for (const project of Object.keys(PROJECTS) as Project[]) {
    const isWanted = timed.some((name) => WORKLOADS[name].peers.includes(project));
    if (isWanted && !entrants.some(({ peer }) => peer === project)) console.error(howToAdd(project));
  }
  report.limits = await limitsOf(plan);
  await tf.setBackend('cpu');
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-clifford-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true }));
  process.once('SIGINT', () => process.exit(130));
  for (const name of timed) report.workloads.push(await runWorkload(name, { ...plan, entrants }, folder));

  console.log(plan.json ? JSON.stringify(report, null, 2) : formatReport(report));
  if (plan.chart) writeFileSync(plan.chart, drawChart(report));
  const standings = report.workloads.flatMap(({ contestants }) => contestants);
  if (standings.some((standing) => standing.side === 'ours' && 'failure' in standing)) process.exitCode = 1;
}

try {
  await run(parsePlan(process.argv.slice(2), Object.keys(WORKLOADS)));
} catch (error) {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode === 0 ? 0 : 2;
}
