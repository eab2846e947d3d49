import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
export type Interrupt = (typeof SIGNALS)[number];

/** A launcher such as npm passes on the Ctrl-C that its child has already had from the terminal. */
const ECHO_MILLISECONDS = 1000;

/** What a shell reports for a process that the signal killed. */
export function exitCodeOf(signal: Interrupt): number {
  return 128 + constants.signals[signal];
}

/** While `work` runs, Ctrl-C and SIGTERM abort its signal, with their name as the reason. A second Ctrl-C exits. */
export async function catchingInterrupts<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let firstAt = Infinity;
  const listener = (name: Interrupt): void => {
    if (name === 'SIGINT' && performance.now() - firstAt > ECHO_MILLISECONDS) process.exit(exitCodeOf(name));
    firstAt = Math.min(firstAt, performance.now());
    controller.abort(name);
  };
  for (const name of SIGNALS) process.on(name, listener);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, listener);
  }
}
