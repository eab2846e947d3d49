/** The resident memory of a contestant's process, read the same way for all. Only Linux tells it; elsewhere null. */
import { readFileSync, writeFileSync } from 'node:fs';

/** @param field `VmRSS` for the present size, `VmHWM` for the peak */
export function residentBytes(pid: number | undefined, field: 'VmRSS' | 'VmHWM'): number | null {
  if (process.platform !== 'linux') return null;
  const match = new RegExp(`^${field}:\\s*(\\d+) kB`, 'm').exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
  return match && 1024 * Number(match[1]);
}

/** Lowers the recorded peak to the present size, so that loading and compiling do not count. */
export function forgetPeak(pid: number | undefined): void {
  if (process.platform === 'linux') writeFileSync(`/proc/${pid}/clear_refs`, '5');
}
