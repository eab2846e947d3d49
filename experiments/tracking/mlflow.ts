/** Requests to MLflow's REST API, version 2.0. */
import { unescape } from 'node:querystring';
import { messageOf } from '../input-error.js';

export interface Pair {
  readonly key: string;
  readonly value: string;
}

export interface Measurement {
  readonly key: string;
  readonly value: number;
  readonly step: number;
  /** In milliseconds since 1970. */
  readonly timestamp: number;
}

/** One `log-batch` holds at most 1,000 metrics, or 100 parameters, or 100 tags, and 1 MB. */
const BATCH_SIZES = { metrics: 1000, params: 100, tags: 100 };
/** What every kind of store takes. A hundred such pairs are under 1 MB, even if each character is escaped. */
const MAX_LENGTH = { key: 250, value: 500 };

/** A request is given up after this many ticks. Unlike seconds, they do not pass while a training step blocks the thread. */
const PATIENCE = { ticks: 100, milliseconds: 100 };

/** The server understood a request and refused it. */
export class Refusal extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export class MlflowClient {
  /** Without a user or a password, so that it can be shown and stored. */
  readonly address: string;
  private readonly headers: Record<string, string> = { 'Content-Type': 'application/json' };

  /** @param signal Ends the request in progress, and all later ones */
  constructor(
    url: string,
    private readonly signal: AbortSignal,
    env = process.env,
  ) {
    const { origin, pathname, username, password } = new URL(url);
    this.address = `${origin}${pathname.replace(/\/+$/, '')}`;
    const { MLFLOW_TRACKING_USERNAME: user, MLFLOW_TRACKING_PASSWORD: secret = '', MLFLOW_TRACKING_TOKEN: token } = env;
    const login = username ? unescape(`${username}:${password}`) : user && `${user}:${secret}`;
    if (login) this.headers.Authorization = `Basic ${Buffer.from(login).toString('base64')}`;
    else if (token) this.headers.Authorization = `Bearer ${token}`;
  }

  get(endpoint: string, query: Record<string, string>): Promise<unknown> {
    return this.request(`${endpoint}?${new URLSearchParams(query).toString()}`, { method: 'GET' });
  }

  post(endpoint: string, body: object): Promise<unknown> {
    return this.request(endpoint, { method: 'POST', body: JSON.stringify(body) });
  }

  logPairs(runId: string, kind: 'params' | 'tags', pairs: readonly Pair[]): Promise<void> {
    return this.logInBatches(runId, kind, pairs);
  }

  /** The API's JSON spells NaN and the infinities as text. */
  logMetrics(runId: string, metrics: readonly Measurement[]): Promise<void> {
    const spelt = metrics.map(({ value, ...rest }) => ({
      ...rest,
      value: Number.isFinite(value) ? value : `${value}`,
    }));
    return this.logInBatches(runId, 'metrics', spelt);
  }

  private async logInBatches(runId: string, kind: keyof typeof BATCH_SIZES, items: readonly object[]): Promise<void> {
    for (let start = 0; start < items.length; start += BATCH_SIZES[kind]) {
      await this.post('runs/log-batch', { run_id: runId, [kind]: items.slice(start, start + BATCH_SIZES[kind]) });
    }
  }

  private async request(endpoint: string, init: RequestInit): Promise<unknown> {
    const controller = new AbortController();
    const giveUp = (): void => controller.abort(new Error('no answer in time'));
    let ticks = 0;
    const timer = setInterval(() => {
      if (++ticks > PATIENCE.ticks || this.signal.aborted) giveUp();
    }, PATIENCE.milliseconds);
    try {
      this.signal.throwIfAborted();
      // A redirect would send the run's settings to an address that the user did not name.
      const options = { ...init, headers: this.headers, redirect: 'manual', signal: controller.signal } as const;
      const response = await fetch(`${this.address}/api/2.0/mlflow/${endpoint}`, options);
      const body = (await response.json().catch(() => undefined)) as Record<string, unknown> | null | undefined;
      if (response.ok && body) return body;
      if (typeof body?.error_code === 'string') throw new Refusal(body.error_code, String(body.message));
      throw new Error(response.ok ? 'the answer is not JSON' : `HTTP status ${response.status}`);
    } catch (error) {
      // `fetch` says only that it failed, and keeps the reason in the cause.
      const { cause } = error as { cause?: NodeJS.ErrnoException };
      throw cause ? new Error(cause.code ?? messageOf(cause)) : error;
    } finally {
      clearInterval(timer);
    }
  }
}

/** A key and a value cut to the lengths that the server takes. */
export function toPair(key: string, value: string): Pair {
  const cut = (text: string, length: number): string => [...text].slice(0, length).join('');
  return { key: cut(key, MAX_LENGTH.key), value: cut(value, MAX_LENGTH.value) };
}
