import { warner, type Log } from './progress.js';

/** Shows each warning at once, and keeps it for the JSON. */
export function collectWarnings(log: Log): { warnings: string[]; warn: (message: string) => void } {
  const warnings: string[] = [];
  return {
    warnings,
    warn(message) {
      warnings.push(message);
      warner(log)(message);
    },
  };
}
