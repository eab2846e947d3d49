import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { runProgram } from './support/program.js';

it("the README's example runs, and learns what it says", async () => {
  const [, example] = /```ts\n(.*?)```/s.exec(readFileSync('README.md', 'utf8')) ?? [];
  const { outputText } = ts.transpileModule(example.replace(/^import .*$/gm, ''), {
    compilerOptions: { target: ts.ScriptTarget.ES2022 },
  });
  const error = 'console.log(await tf.losses.meanSquaredError(ga.extractPoint(y), moved).array());';
  const { stdout } = await runProgram(outputText + error);
  // Leaving the points where they are scores about 0.19.
  expect(Number(stdout.trim().split('\n').at(-1))).toBeLessThan(0.02);
});
