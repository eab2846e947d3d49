/**
 * The conversation between the benchmark and a contestant's process: one JSON request a line on its standard
 * input, and one marked JSON reply a line on its standard output. The process exits when its input closes.
 */
import type { Limits } from './limits.js';

/** Tells replies from whatever else a library prints. */
export const REPLY_MARK = '@reply ';

export interface Commands {
  /** Gets the libraries ready, and names them. */
  start: { request: { threads: number }; reply: { versions: Record<string, string> } };
  /** Loads a workload from one safetensors file, and writes what it computes to another. */
  check: { request: { workload: string; settings: object; problemPath: string; resultPath: string }; reply: object };
  /** Repeats the workload's step for this long, at least once. Samples are milliseconds a step. */
  time: { request: { milliseconds: number }; reply: { samples: number[] } };
  /** Measures the machine. Only our CPU back ends are asked. */
  limits: { request: object; reply: Limits };
  /** The processor time that all threads of the process have used. */
  usage: { request: object; reply: { cpuMilliseconds: number } };
}

export type Command = keyof Commands;
export type Request = { [C in Command]: { command: C } & Commands[C]['request'] }[Command];
export type Reply<C extends Command = Command> = Commands[C]['reply'] | { error: string };

/** An error as one line of a reply or a report. */
export function reasonOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split('\n')[0];
}
