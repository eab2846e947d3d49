/** The ranks after the first. They take their settings and their state from it, and only lend their gradients. */
import { Writable } from 'node:stream';
import { InputError } from '../input-error.js';
import type { RunConfig } from '../run-config.js';
import { decodeCheckpoint, encodeCheckpoint } from '../run/checkpoint.js';
import { catchingInterrupts } from '../run/interrupts.js';
import type { Prepared } from '../run/preparation.js';
import { TRAINING_SPLIT } from '../task.js';
import { findTask } from '../tasks.js';
import { samplesUsed, train } from '../trainer.js';
import type { Team } from '../training/team.js';

interface Briefing {
  readonly config: RunConfig;
  readonly data: string;
  readonly samples: number;
  readonly backend: string;
  readonly threads?: number;
}

/** The leader's side of `follow`. */
export function brief(team: Team, { run, data, start, circumstances }: Prepared, threads?: number): void {
  const { samples, backend } = circumstances;
  const briefing: Briefing = { config: run.config, data, samples, backend, threads };
  team.broadcast(Buffer.from(JSON.stringify(briefing)));
  team.broadcast(
    start ? encodeCheckpoint({ ...start, best: undefined, average: undefined, circumstances }) : new Uint8Array(),
  );
}

export async function follow(
  team: Team,
  startBackend: (choice: Pick<Briefing, 'backend' | 'threads'>) => Promise<string>,
): Promise<void> {
  const { config, data, samples, ...choice } = JSON.parse(new TextDecoder().decode(team.broadcast())) as Briefing;
  const state = team.broadcast();
  const { settings, seed, recipe } = config;
  const task = findTask(config.task);
  const context = {
    log: new Writable({ write: (_text, _encoding, done) => done() }),
    options: config.dataOptions ?? {},
  };
  const { [TRAINING_SPLIT]: training } = await task.load(data, [TRAINING_SPLIT], [], context);
  if (samplesUsed(training, recipe) !== samples) {
    throw new InputError(`Rank ${team.rank} finds other data in ${data} than rank 0. Put it on a shared file system.`);
  }
  await startBackend(choice);
  const model = task.createModel(settings, seed);
  const start = state.length > 0 ? decodeCheckpoint(state) : undefined;
  await catchingInterrupts((signal) => train(model, { training, recipe, seed, start, team, signal })).finally(() =>
    model.net.dispose(),
  );
}
