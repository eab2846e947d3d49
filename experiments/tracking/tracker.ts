import { readFile } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { z } from 'zod';
import { messageOf } from '../input-error.js';
import { warner, type Log } from '../progress.js';
import type { Entry } from '../run/history.js';
import type { RunWriter } from '../run/writer.js';
import { flatten, formatSetting } from '../settings/tree.js';
import { printable } from '../table.js';
import type { Metrics } from '../task.js';
import { MlflowClient, Refusal, toPair, type Measurement } from './mlflow.js';

type Status = 'FINISHED' | 'FAILED' | 'KILLED';

interface FinalScores {
  readonly step: number;
  readonly metrics: Readonly<Record<string, Metrics>>;
}

const RETRY_MILLISECONDS = 30_000;
/** How long the end of a run waits for the server. A scheduler that has sent a signal will not wait long itself. */
const GRACE_MILLISECONDS = { FINISHED: 15_000, FAILED: 3000, KILLED: 3000 };

const linkSchema = z.object({ runId: z.string() });
const runSchema = z.object({
  run: z.object({
    info: z.object({ run_id: z.string(), lifecycle_stage: z.string().optional() }),
    data: z
      .object({
        params: z.array(z.object({ key: z.string(), value: z.string().default('') })).default([]),
        /** The latest of each key. */
        metrics: z.array(z.object({ key: z.string(), step: z.coerce.number().default(0) })).default([]),
      })
      .prefault({}),
  }),
});
type RemoteRun = z.infer<typeof runSchema>['run'];

/**
 * Mirrors a run on an MLflow server, beside training and never in its way. The run's folder is the record: on each
 * contact the server is asked what it has, and is sent the rest.
 */
export class Tracker {
  private readonly controller = new AbortController();
  private readonly client: MlflowClient;
  private history: readonly Entry[] = [];
  private final: Measurement[] = [];
  /** Once in contact: the run on the server, and the last step that it has of each metric. */
  private remote?: { readonly runId: string; readonly steps: Map<string, number> };
  private sending?: Promise<unknown>;
  private failedAt?: number;

  constructor(
    private readonly run: RunWriter,
    url: string,
    private readonly experiment = `tfjs-clifford-${run.config.task}`,
    private readonly log: Log,
  ) {
    this.client = new MlflowClient(url, this.controller.signal);
  }

  /** Takes all lines so far, and returns at once. */
  offer(history: readonly Entry[]): void {
    this.history = history;
    if (this.sending || performance.now() < (this.failedAt ?? -Infinity) + RETRY_MILLISECONDS) return;
    this.sending = this.send()
      .then(
        () => (this.failedAt = undefined),
        (error: unknown) => {
          if (this.failedAt === undefined) this.warn(error, 'Training goes on, and the server is tried again later.');
          this.failedAt = performance.now();
        },
      )
      .finally(() => (this.sending = undefined));
  }

  /** Sends what is left and closes the run on the server. It never throws. */
  async finish(status: Status, scores?: FinalScores): Promise<void> {
    const timer = setTimeout(() => this.controller.abort(new Error('no answer in time')), GRACE_MILLISECONDS[status]);
    this.final = Object.entries(scores?.metrics ?? {}).flatMap(([split, metrics]) =>
      measurements(`final/${split}`, metrics, scores?.step ?? 0, Date.now()),
    );
    try {
      await this.sending;
      await this.client.post('runs/update', { run_id: await this.send(), status, end_time: Date.now() });
    } catch (error) {
      this.warn(error, 'Nothing is lost: "train --resume" with --mlflow sends the rest, also once the run has ended.');
    } finally {
      clearTimeout(timer);
    }
  }

  private warn(error: unknown, outlook: string): void {
    const cause = error instanceof z.ZodError ? "the answer is not MLflow's" : messageOf(error);
    warner(this.log)(`Cannot log to MLflow at ${this.client.address} (${printable(cause.slice(0, 300))}). ${outlook}`);
  }

  private async send(): Promise<string> {
    const remote = this.remote ?? (await this.connect());
    // After a failure it is not known what arrived.
    this.remote = undefined;
    const all = this.history.flatMap(({ step, time, train, val }) => [
      ...measurements('train', train, step, time),
      ...measurements('val', val, step, time),
    ]);
    const unsent = [...all, ...this.final].filter(({ key, step }) => step > (remote.steps.get(key) ?? -1));
    await this.client.logMetrics(remote.runId, unsent);
    for (const { key, step } of unsent) remote.steps.set(key, step);
    this.remote = remote;
    return remote.runId;
  }

  private async connect(): Promise<NonNullable<Tracker['remote']>> {
    const { info, data } = (await this.findRun()) ?? (await this.createRun());
    const logged = new Map(data.params.map(({ key, value }) => [key, value]));
    const pairs = [...flatten(this.run.config)].map(([key, value]) => toPair(key, formatSetting(value)));
    const changed = pairs.filter(({ key, value }) => (logged.get(key) ?? value) !== value);
    await this.client.logPairs(
      info.run_id,
      'params',
      pairs.filter(({ key }) => !logged.has(key)),
    );
    // A parameter cannot be changed, so a setting that was changed on resuming becomes a tag.
    await this.client.logPairs(info.run_id, 'tags', [toPair('folder', resolve(this.run.path)), ...changed]);
    await this.client.post('runs/update', { run_id: info.run_id, status: 'RUNNING' });
    return { runId: info.run_id, steps: new Map(data.metrics.map(({ key, step }) => [key, step])) };
  }

  /** The run of an earlier sitting, if this server still has it. */
  private async findRun(): Promise<RemoteRun | undefined> {
    const link = await readFile(this.run.pathOf('tracking'), 'utf8')
      .then((text) => linkSchema.parse(JSON.parse(text)))
      .catch(() => undefined);
    if (!link) return undefined;
    const answer = await this.client.get('runs/get', { run_id: link.runId }).catch(unless('RESOURCE_DOES_NOT_EXIST'));
    const run = answer === undefined ? undefined : runSchema.parse(answer).run;
    return run?.info.lifecycle_stage === 'deleted' ? undefined : run;
  }

  private async createRun(): Promise<RemoteRun> {
    const find = (): Promise<unknown> =>
      this.client.get('experiments/get-by-name', { experiment_name: this.experiment });
    let found = await find().catch(unless('RESOURCE_DOES_NOT_EXIST'));
    if (found === undefined) {
      // Another run may be making it at the same time.
      await this.client.post('experiments/create', { name: this.experiment }).catch(unless('RESOURCE_ALREADY_EXISTS'));
      found = await find();
    }
    const { experiment } = z.object({ experiment: z.object({ experiment_id: z.string() }) }).parse(found);
    const opening = { run_name: basename(resolve(this.run.path)), start_time: this.history.at(0)?.time ?? Date.now() };
    const { run } = runSchema.parse(await this.client.post('runs/create', { ...experiment, ...opening }));
    await this.run.writeJson('tracking', { address: this.client.address, runId: run.info.run_id });
    return run;
  }
}

function measurements(group: string, figures: Entry['val'], step: number, timestamp: number): Measurement[] {
  return Object.entries(figures ?? {}).map(([name, value]) => ({ key: `${group}/${name}`, value, step, timestamp }));
}

/** Turns one kind of refusal into no answer. */
function unless(code: string): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof Refusal && error.code === code) return undefined;
    throw error;
  };
}
