/** `npm run bench`. It exits with 2 after a usage error, and with 1 if one of our back ends fails or disagrees. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import { CommanderError } from 'commander';
import { PROJECTS } from './entrants.js';
import { countOnGpu } from './gpu-counts.js';
import { describeMachine } from './machine.js';
import { parsePlan, type Plan } from './options.js';
import { race } from './race.js';
import { formatReport, type Report, type WorkloadReport } from './report.js';
import { summarize } from './summary.js';
import { writeTensors } from './tensor-file.js';
import { WORKLOADS } from './workloads/index.js';
import type { Project } from './workloads/workload.js';

function howToAdd(project: Project): string {
  const { title, packages } = PROJECTS[project];
  return (
    `Timing this library alone on the ${title} workloads. To add the official ${title}, give --${project} a checkout ` +
    `of it and --python a Python with ${packages}.`
  );
}

async function runWorkload(name: string, { entrants, schedule }: Plan, folder: string): Promise<WorkloadReport> {
  const workload = WORKLOADS[name];
  const { description, settings } = workload;
  const problemPath = join(folder, 'problem.safetensors');
  const problem = tf.tidy(() => workload.problem());
  await writeTensors(problemPath, problem);
  tf.dispose(problem);
  const progress = (text: string): void => console.error(`${name}: ${text}`);
  const field = entrants.filter(({ side, project }) => side === 'ours' || project === workload.project);
  const outcomes = await race(field, { workload: name, settings, problemPath }, schedule, progress);
  return { name, description, settings, contestants: summarize(outcomes) };
}

async function run(plan: Plan): Promise<void> {
  const report: Report = { machine: describeMachine(), ...plan.schedule, workloads: [] };

  // This process only makes the problems. The stock back end starts no threads, and production mode keeps it quiet.
  tf.env().set('PROD', true);
  if (plan.entrants.some(({ name }) => name === 'webgpu')) report.gpu = await countOnGpu(plan.workloads);
  // The time of a software adapter says nothing about a GPU.
  const entrants = plan.entrants.filter(({ name }) => name !== 'webgpu' || !report.gpu?.isSoftware);
  const timed = entrants.some(({ side }) => side === 'ours') ? plan.workloads : [];
  for (const project of new Set(timed.map((name) => WORKLOADS[name].project))) {
    if (!entrants.some((entrant) => entrant.project === project)) console.error(howToAdd(project));
  }
  await tf.setBackend('cpu');
  const folder = mkdtempSync(join(tmpdir(), 'tfjs-clifford-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true }));
  process.once('SIGINT', () => process.exit(130));
  for (const name of timed) report.workloads.push(await runWorkload(name, { ...plan, entrants }, folder));

  console.log(plan.json ? JSON.stringify(report, null, 2) : formatReport(report));
  const standings = report.workloads.flatMap(({ contestants }) => contestants);
  if (standings.some((standing) => standing.side === 'ours' && 'failure' in standing)) process.exitCode = 1;
}

try {
  await run(parsePlan(process.argv.slice(2), Object.keys(WORKLOADS)));
} catch (error) {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode === 0 ? 0 : 2;
}
