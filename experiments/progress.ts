import { SingleBar } from 'cli-progress';
import { formatFigure } from './table.js';

/** Where messages for a person go. Results go to standard output instead. */
export type Log = NodeJS.WritableStream & { readonly isTTY?: boolean };

export function warner(log: Log): (message: string) => void {
  return (message) => void log.write(`warning: ${message}\n`);
}

const PLAIN_LINES = 20;
/** Shown losses and step times are moving averages over about this many steps. */
const SMOOTHING_STEPS = 50;

/** Shows a training run: as a bar on a terminal, and as a few plain lines anywhere else. */
export class Progress {
  private readonly bar?: SingleBar;
  private readonly startTime = performance.now();
  private lastTime = this.startTime;
  private secondsPerStep = 0;
  private loss = 0;
  private validationLoss?: number;
  private step: number;

  constructor(
    private readonly log: Log,
    private readonly steps: number,
    /** The steps made before this process started. */
    private readonly earlier = 0,
  ) {
    this.step = earlier;
    if (!log.isTTY || process.env.TERM === 'dumb') return;
    // With `linewrap` a long line is cut. Without it the terminal's wrapping is switched off, and Ctrl-C leaves it so.
    this.bar = new SingleBar({ stream: log, format: '[{bar}] {status}', barsize: 16, linewrap: true });
    this.bar.start(steps, earlier, { status: 'starting' });
  }

  advance(step: number, loss: number): void {
    const now = performance.now();
    this.loss += (loss - this.loss) / Math.min(step - this.earlier, SMOOTHING_STEPS);
    // The first step compiles kernels, so the second one replaces its time.
    const timedSteps = Math.min(Math.max(step - this.earlier - 1, 1), SMOOTHING_STEPS);
    this.secondsPerStep += ((now - this.lastTime) / 1000 - this.secondsPerStep) / timedSteps;
    this.lastTime = now;
    this.step = step;
    if (this.bar) this.bar.update(step, { status: this.status() });
    else if (step % Math.ceil(this.steps / PLAIN_LINES) === 0 || step === this.steps) {
      this.log.write(`step ${this.status()}\n`);
    }
  }

  showValidation(loss: number): void {
    this.validationLoss = loss;
    this.lastTime = performance.now();
    this.bar?.update({ status: this.status() });
  }

  stop(): void {
    this.bar?.stop();
  }

  get seconds(): number {
    return (performance.now() - this.startTime) / 1000;
  }

  private status(): string {
    const validation = this.validationLoss === undefined ? '' : `  val ${formatFigure(this.validationLoss)}`;
    const left = formatDuration((this.steps - this.step) * this.secondsPerStep);
    return `${this.step}/${this.steps}  loss ${formatFigure(this.loss)}${validation}  ${left} left`;
  }
}

export function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  const twoDigits = (value: number): string => `${value % 60}`.padStart(2, '0');
  if (whole < 60) return `${whole}s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes}m${twoDigits(whole)}s` : `${Math.floor(minutes / 60)}h${twoDigits(minutes)}m`;
}
