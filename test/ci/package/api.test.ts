/** After a deliberate change, renew the snapshots with `npm run test:ci -- api --update`. Released lines must stay. */
import { describe, expect, it } from 'vitest';
import { runProgram } from '../../../experiments/program.js';
import { Capture } from '../../experiments/scratch.js';
import { listExports } from './api.js';

describe('the library', () => {
  const all = listExports('src/index.ts');

  it('exports what its snapshot lists', async () => {
    await expect(`${all.flatMap(({ lines }) => lines).join('\n')}\n`).toMatchFileSnapshot('library.txt');
  });

  it('has a doc comment on each export, and one name for each', () => {
    expect(all.filter(({ comment }) => !comment).map(({ name }) => name)).toEqual([]);
    expect(new Set(all.map(({ symbol }) => symbol)).size).toBe(all.length);
  });
});

describe('the command line', async () => {
  async function help(...command: string[]) {
    const stdout = new Capture();
    await runProgram([...command, '--help'], { stdout, stderr: new Capture() });
    return stdout.text;
  }
  const [, listed] = /Commands:\n(.*?)\n\n/s.exec(await help()) ?? [];
  const commands = listed.match(/(?<=^ {2})(?!help)[a-z]+/gm) ?? [];
  const pages = await Promise.all(commands.map((command) => help(command)));

  it('has the commands and flags that its snapshot lists', async () => {
    const lines = pages.flatMap((page) => page.match(/^Usage: .*|^ {2}--[a-z-]+( <.*?>)?/gm));
    await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('command-line.txt');
  });
});
