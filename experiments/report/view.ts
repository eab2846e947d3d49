import type { Picture } from '../picture.js';
import type { RunConfig } from '../run-config.js';
import type { Entry } from '../run/history.js';
import type { RunResult } from '../run/result.js';
import type { Scoreboard } from '../scoreboard.js';

/** All that a page shows of one run. A run that has not ended, or was imported, lacks some of it. */
export interface RunView {
  readonly name: string;
  readonly config: RunConfig;
  readonly history: readonly Entry[];
  readonly outcome?: Partial<Omit<RunResult, keyof Scoreboard>>;
  readonly board?: Scoreboard;
  readonly illustration?: { readonly split: string; readonly pictures: readonly Picture[] };
}
