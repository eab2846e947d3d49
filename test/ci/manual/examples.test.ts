import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

function numbersAfter(label: string, text: string) {
  const [, rest] = new RegExp(`${label}: (.*)`).exec(text) ?? [];
  return rest.split(' ').map(Number);
}

function expectLearning(text: string, factor: number) {
  const [first, last] = numbersAfter('first and last', text);
  expect(last).toBeLessThan(first / factor);
}

const CHECKS: Record<string, (printed: string) => void> = {
  'custom-layer.ts': (text) => expect(text).toMatch(/Equivariant: true\n.*breaks: rotation/),
  'forces.ts': (text) => expectLearning(text, 2),
  'point-clouds.ts'(text) {
    expectLearning(text, 3);
    expect(numbersAfter('after loading', text)).toEqual([0]);
  },
  'pytorch-weights.ts'(text) {
    const official = [0.004205, 0.000002, 0, 0.798828, 0.001376, 0];
    expect(numbersAfter('positions', text)).toEqual(official.map((value) => expect.closeTo(value, 5)));
  },
  'sets.ts'(text) {
    for (const layout of ['padded', 'packed']) expect(numbersAfter(layout, text)[0]).toBeLessThan(1e-5);
  },
  'stock-layers.ts'(text) {
    expectLearning(text, 3);
    expect(text).toContain('Invariant: true');
  },
};

it.each(readdirSync('examples'))('%s does what it says', async (file) => {
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', `examples/${file}`], {
    env: { ...process.env, FORCE_COLOR: '0' },
  });
  CHECKS[file](stdout);
});
