import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { formatDuration, Progress } from '../../experiments/progress.js';
import { Capture } from './scratch.js';

/** Shows 200 steps that take a second each, except for a slow first one. */
function show(log: Capture): string {
  const progress = new Progress(log, 200);
  vi.advanceTimersByTime(30_000);
  for (let step = 1; step <= 200; step++) {
    vi.advanceTimersByTime(1000);
    progress.advance(step, 0.5);
    if (step === 100) progress.showValidation(0.25);
  }
  progress.stop();
  return log.text;
}

describe('Progress', () => {
  beforeEach(() => void vi.useFakeTimers().stubEnv('TERM', 'xterm'));
  afterEach(() => void vi.useRealTimers().unstubAllEnvs());

  it('prints a few plain lines when it has no terminal', () => {
    const text = show(new Capture());
    const lines = text.trimEnd().split('\n');
    expect(lines).toHaveLength(20);
    expect(lines[0]).toBe('step 10/200  loss 5.00e-1  3m10s left');
    expect(lines[19]).toBe('step 200/200  loss 5.00e-1  val 2.50e-1  0s left');
    expect(text).not.toContain('\x1b');
  });

  it('redraws one line on a terminal', () => {
    const text = show(new Capture(true));
    expect(text).toContain('[========--------] 100/200  loss 5.00e-1  val 2.50e-1  1m40s left');
    expect(text.match(/\n/g)).toHaveLength(1);
  });
});

describe('formatDuration', () => {
  it('rounds before it chooses a unit', () => {
    expect([0.2, 59.6, 65, 3599.9, 90_060].map(formatDuration)).toEqual(['0s', '1m00s', '1m05s', '1h00m', '25h01m']);
  });
});
