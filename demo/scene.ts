/** Draws one system in perspective, with a model's prediction beside the truth. */
import type { Scene } from './systems.js';

/** The camera looks at the origin from this height, in radians, and from this distance. */
const [ELEVATION, DISTANCE] = [0.6, 8];
/** Half the width of the floor, and of the view. */
const [FLOOR, VIEW] = [2, 2.1];
const INK = { floor: '#dfe3e8', guide: '#b4bcc6', truth: '#2b313a', star: '#f2b01e' };

export function drawScene(
  canvas: HTMLCanvasElement,
  { bodies, paths }: Scene,
  predicted: number[][],
  colour: string,
): void {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  pen.scale(devicePixelRatio, devicePixelRatio);

  const project = ([x, y, z]: number[]): [number, number] => {
    const depth = Math.max(1, DISTANCE + y * Math.cos(ELEVATION) - z * Math.sin(ELEVATION));
    const scale = (width / (2 * VIEW)) * (DISTANCE / depth);
    return [width / 2 + scale * x, height / 2 - scale * (y * Math.sin(ELEVATION) + z * Math.cos(ELEVATION))];
  };
  const line = (points: number[][], ink: string, thickness = 1): void => {
    Object.assign(pen, { strokeStyle: ink, lineWidth: thickness }).beginPath();
    for (const point of points) pen.lineTo(...project(point));
    pen.stroke();
  };
  const disc = (point: number[], radius: number, ink: string, paint: 'fill' | 'stroke' = 'fill'): void => {
    Object.assign(pen, { strokeStyle: ink, fillStyle: ink, lineWidth: 1.5 }).beginPath();
    pen.arc(...project(point), radius, 0, 2 * Math.PI);
    pen[paint]();
  };

  const ends = [-FLOOR, FLOOR];
  for (let at = -FLOOR; at <= FLOOR; at += 0.5) {
    line(
      ends.map((end) => [at, end, 0]),
      INK.floor,
    );
    line(
      ends.map((end) => [end, at, 0]),
      INK.floor,
    );
  }
  const heaviest = Math.max(...bodies.map(([mass]) => mass));
  paths.forEach((path, body) => {
    const [start, end, isStar] = [path[0], path[path.length - 1], bodies[body][0] === heaviest];
    line([end, end.with(2, 0)], INK.guide);
    line(path, INK.truth, 1.5);
    disc(start, isStar ? 13 : 2.5, isStar ? INK.star : INK.truth);
    disc(end, 8, INK.truth, 'stroke');
  });
  predicted.forEach((point, body) => {
    line([paths[body][paths[body].length - 1], point], colour);
    disc(point, 5, colour);
  });
}
