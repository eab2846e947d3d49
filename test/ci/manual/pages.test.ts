import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { afterAll, expect, it } from 'vitest';
import { compile } from '../package/api.js';

const PAGES = ['README.md', ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? [`docs/${name}`] : []))];
const USUAL_IMPORTS = ["import * as tf from '@tensorflow/tfjs';", "import * as ga from 'tfjs-clifford';"];
/** These need the reader's own files, a GPU or the library's insides. The README's code has a test of its own. */
const NOT_RUN = ['README', 'cuda', 'input-files', 'pytorch'];

mkdirSync('runs', { recursive: true });
const folder = resolve(mkdtempSync('runs/pages-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** A page is one program: each block sees the names of those before it, and may use them anew. */
const programs = PAGES.flatMap((page) => {
  const blocks = readFileSync(page, 'utf8').match(/(?<=```ts\n).*?(?=```)/gs) ?? [];
  const code = blocks.map((block) => `{\n${block}`).join('') + '}'.repeat(blocks.length);
  const imports = new Set([...USUAL_IMPORTS, ...(code.match(/^import .*/gm) ?? [])]);
  const file = join(folder, `${basename(page, '.md')}.ts`);
  writeFileSync(file, [...imports, code.replace(/^import .*/gm, '')].join('\n'));
  return blocks.length > 0 ? [file] : [];
});

it('the code of every page type-checks', () => {
  const program = compile(programs);
  const faults = programs.flatMap((file) => ts.getPreEmitDiagnostics(program, program.getSourceFile(file)));
  expect(ts.formatDiagnostics(faults, ts.createCompilerHost({}))).toBe('');
});

it('the code that needs nothing else runs', async () => {
  const runnable = programs.filter((file) => !NOT_RUN.includes(basename(file, '.ts')));
  const main = join(folder, 'all.mjs');
  writeFileSync(main, `for (const file of ${JSON.stringify(runnable)}) await import(file);\nconsole.log('The end');`);
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', main]);
  expect(stdout).toMatch(/The end\n$/);
});

it.each(PAGES)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (file: string) =>
    readFileSync(file, 'utf8')
      .match(/(?<=^#+ ).*/gm)
      ?.map((heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
  const broken = (readFileSync(page, 'utf8').match(/(?<=\]\()(?!https:)[^)]+/g) ?? []).filter((link) => {
    const [path, anchor] = link.split('#');
    const file = path ? join(dirname(page), path) : page;
    return !existsSync(file) || (anchor && !anchorsOf(file)?.includes(anchor));
  });
  expect(broken).toEqual([]);
});

it('the guide for those who come from other libraries names only what is exported', async () => {
  const exported = Object.keys(await import('../../../src/index.js'));
  const [tables] = readFileSync('docs/coming-from.md', 'utf8').split('## tfga');
  const named = (tables.match(/^\|.*/gm) as string[]).flatMap(
    (row) => row.split('|')[2].match(/(?<=`)\w+(?=`)/g) ?? [],
  );
  expect(named.filter((name) => !exported.includes(name))).toEqual([]);
});

it('TypeDoc builds the API reference', async () => {
  const out = join(folder, 'api');
  await promisify(execFile)('npx', ['typedoc', '--out', out]);
  expect(readFileSync(join(out, 'classes/GATr.html'), 'utf8')).toContain('stateDict');
});
