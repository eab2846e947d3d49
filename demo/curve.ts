import * as Plot from '@observablehq/plot';
import { MODELS, STEPS, type ModelName } from './messages.js';

export const COLOURS: Record<ModelName, string> = { GATr: '#1f6feb', Transformer: '#d9480f' };
/** The steps that one point of the curve averages over. */
const WINDOW = 10;

/** The training losses so far. */
export class LossCurve {
  private readonly points: { model: ModelName; step: number; loss: number }[] = [];
  private recent: Record<ModelName, number>[] = [];

  constructor(private readonly frame: HTMLElement) {
    new ResizeObserver(() => this.draw()).observe(frame);
  }

  add(step: number, losses: Record<ModelName, number>): void {
    if (this.recent.push(losses) < WINDOW) return;
    for (const model of MODELS) {
      this.points.push({ model, step, loss: this.recent.reduce((sum, each) => sum + each[model], 0) / WINDOW });
    }
    this.recent = [];
    this.draw();
  }

  private draw(): void {
    const chart = Plot.plot({
      ...{ width: this.frame.clientWidth, height: this.frame.clientHeight, marginLeft: 50, marginBottom: 36 },
      style: { fontSize: '12px' },
      x: { label: 'Step', domain: [0, STEPS], ticks: 6 },
      y: {
        label: 'Training loss',
        type: 'log',
        domain: [1e-5, 1],
        ticks: 5,
        tickFormat: '.0e',
        clamp: true,
        grid: true,
      },
      marks: [
        Plot.line(this.points, {
          x: 'step',
          y: 'loss',
          z: 'model',
          stroke: ({ model }: { model: ModelName }) => COLOURS[model],
        }),
      ],
    });
    this.frame.replaceChildren(chart);
  }
}
