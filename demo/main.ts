/** The page: its controls, and its side of the talk with the worker. */
import { COLOURS, LossCurve } from './curve.js';
import { MODELS, STEPS, type ModelName, type Reply, type Request } from './messages.js';
import { drawScene } from './scene.js';
import { place, systemsFrom, type Scene } from './systems.js';

const element = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;
const [tilt, turn, shift] = ['tilt', 'turn', 'shift'].map((id) => element<HTMLInputElement>(id));
const [status, pause] = [element('status'), element<HTMLButtonElement>('pause')];
const curve = new LossCurve(element('curve'));
const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
const send = (request: Request): void => worker.postMessage(request);

const drawSystem = systemsFrom(2);
let system = drawSystem();
let backend: string | undefined;
/** The scene that the worker is predicting for. A picture waits for it, so that truth and prediction move together. */
let asked: Scene | undefined;
let isStale = false;

function currentScene(): Scene {
  const radians = ({ valueAsNumber }: HTMLInputElement): number => (valueAsNumber * Math.PI) / 180;
  return place(system, { tilt: radians(tilt), turn: radians(turn), shift: shift.valueAsNumber });
}

function refresh(): void {
  if (!backend) return show(currentScene());
  isStale = asked !== undefined;
  if (!asked) send({ kind: 'predict', bodies: (asked = currentScene()).bodies });
}

function show(scene: Scene, points?: Record<ModelName, number[][]>): void {
  for (const name of MODELS) {
    const predicted = points?.[name] ?? [];
    drawScene(element(`${name}-view`), scene, predicted, COLOURS[name]);
    const misses = predicted.map((point, body) =>
      Math.hypot(...point.map((x, axis) => x - (scene.paths[body].at(-1)?.[axis] ?? 0))),
    );
    if (points)
      element(`${name}-error`).textContent = (misses.reduce((sum, miss) => sum + miss) / misses.length).toFixed(3);
  }
}

worker.onmessage = ({ data }: MessageEvent<Reply>) => {
  switch (data.kind) {
    case 'ready':
      backend = data.backend;
      pause.disabled = false;
      return refresh();
    case 'progress':
      status.textContent = `Step ${data.step} of ${STEPS}, on ${backend}`;
      pause.disabled = data.step === STEPS;
      curve.add(data.step, data.losses);
      if (data.step % 5 === 0) refresh();
      return;
    case 'prediction':
      show(asked as Scene, data.points);
      asked = undefined;
      if (isStale) refresh();
      return;
    case 'failure':
      status.textContent = data.message;
  }
};
worker.onerror = ({ message }) => (status.textContent = `The worker has failed: ${message}`);

for (const slider of [tilt, turn, shift]) slider.oninput = refresh;
for (const name of MODELS) {
  const view = element(`${name}-view`);
  element(`${name}-title`).style.color = COLOURS[name];
  view.onpointerdown = ({ pointerId }) => view.setPointerCapture(pointerId);
  view.onpointermove = ({ pointerId, movementX, movementY, shiftKey }) => {
    if (!view.hasPointerCapture(pointerId)) return;
    if (shiftKey) shift.valueAsNumber += movementX / 100;
    else [turn.valueAsNumber, tilt.valueAsNumber] = [turn.valueAsNumber + movementX, tilt.valueAsNumber + movementY];
    refresh();
  };
}
element('reset').onclick = () => {
  for (const slider of [tilt, turn, shift]) slider.valueAsNumber = 0;
  refresh();
};
element('another').onclick = () => {
  system = drawSystem();
  refresh();
};
pause.onclick = () => {
  const isPaused = pause.textContent === 'Pause';
  pause.textContent = isPaused ? 'Go on' : 'Pause';
  send({ kind: 'pause', isPaused });
};
onresize = refresh;

refresh();
send({ kind: 'start', backend: new URLSearchParams(location.search).get('backend') ?? 'auto' });
