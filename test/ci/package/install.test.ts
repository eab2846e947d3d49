/** The package as a user gets it. `TEST_NODES` lists the folders of other Nodes to try, as a PATH does. */
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { build, createLogger } from 'vite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

const NODES = [dirname(process.execPath), ...(process.env.TEST_NODES?.split(delimiter) ?? [])];
const INSTALL = ['install', '--no-audit', '--no-fund', '--prefer-offline', '@tensorflow/tfjs@~4.22.0'];
const SQUARE = 'ga.geometricProduct(ga.PGA, point, point).dataSync()[0]';
const USE = `ga.useBackend('native').then(() => {
  const point = ga.embedPoint(tf.tensor([1, 2, 3]));
  console.log(${SQUARE});
});`;
const ESM = `import * as tf from '@tensorflow/tfjs';\nimport * as ga from 'tfjs-clifford';\n`;
const CJS = `const tf = require('@tensorflow/tfjs');\nconst ga = require('tfjs-clifford');\n`;

const root = mkdtempSync(join(tmpdir(), 'package-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));

function run(cwd: string, [command, ...args]: string[], node = NODES[0]) {
  const outside = Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name));
  const env = { ...Object.fromEntries(outside), PATH: node + delimiter + process.env.PATH };
  return promisify(execFile)(command, args, { cwd, env });
}

function emptyProject(name: string) {
  const folder = join(root, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  return folder;
}

const [fromTarball, fromGit] = ['tarball', 'git'].map(emptyProject);
let tarball: string;

/** A repository of the working tree, so that changes are tried before they are committed. */
async function copyRepository() {
  const copy = join(root, 'repository');
  const { stdout } = await run('.', ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of stdout.split('\0').filter((file) => existsSync(file))) cpSync(file, join(copy, file));
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  for (const args of [['init'], ['add', '.'], ['commit', '-qm', 'Copy']]) await run(copy, [...git, ...args]);
  return `git+${pathToFileURL(copy).href}`;
}

beforeAll(async () => {
  const packAndInstall = async () => {
    await run('.', ['npm', 'pack', '--pack-destination', root]);
    tarball = join(root, ...readdirSync(root).filter((name) => name.endsWith('.tgz')));
    await run(fromTarball, ['npm', ...INSTALL, '--ignore-scripts', tarball]);
  };
  await Promise.all([run(fromGit, ['npm', ...INSTALL, await copyRepository()]), packAndInstall()]);
}, 600_000);

describe.each([
  ...NODES.map((node, at) => ({
    source: `the tarball without scripts, on Node ${at + 1} of ${NODES.length}`,
    project: fromTarball,
    node,
  })),
  { source: 'a git URL', project: fromGit, node: NODES[0] },
])('installed from $source', ({ project, node }) => {
  it.each([
    ['module', ESM],
    ['commonjs', CJS],
  ])('it computes as a %s', async (type, imports) => {
    const printed = await run(project, ['node', `--input-type=${type}`, '-e', imports + USE], node);
    expect(printed).toEqual({ stdout: '-1\n', stderr: '' });
  });

  it('its command trains on native', async () => {
    const command = 'npx --no tfjs-clifford train nbody --steps 200 --samples 500 --json';
    const { backend, metrics, baselines } = JSON.parse((await run(project, command.split(' '), node)).stdout);
    expect(backend).toBe('native');
    expect(metrics.eval.mse).toBeLessThan(baselines.eval.noMotion.mse / 2);
  });
});

it.each([fromTarball, fromGit])('it has types for both kinds of module (%#)', async (project) => {
  const typed = `${ESM}export const point: tf.Tensor = ga.embedPoint(tf.zeros([3]));\nnew ga.GATr({});\n`;
  const files = ['typed.mts', 'typed.cts'];
  for (const file of files) writeFileSync(join(project, file), typed);
  const tsc = [resolve('node_modules/.bin/tsc'), '--noEmit', '--strict', '--skipLibCheck', '--module', 'node16'];
  const { stdout } = await run(project, [...tsc, ...files]).catch((failure) => failure);
  // The one fault of each file is the options that its last line leaves out.
  expect(stdout.match(/^typed.*?TS\d+/gm).sort()).toEqual(files.map((file) => `${file}(4,13): error TS2345`).sort());
});

it('importing it prints nothing, and starts no back end, timer, thread or native module', async () => {
  const probe = `const [assert, tf] = [require('node:assert'), require('@tensorflow/tfjs')];
    const state = () => {
      const { workers, sharedObjects } = process.report.getReport();
      return [process.getActiveResourcesInfo(), workers.length, sharedObjects, Object.keys(tf.engine().registry)];
    };
    const before = state();
    require('tfjs-clifford');
    assert.deepEqual(state(), before);`;
  expect(await run(fromTarball, ['node', '-e', probe])).toEqual({ stdout: '', stderr: '' });
});

it('the tarball holds the build and nothing else', async () => {
  const files = (await run(root, ['tar', '-tf', tarball])).stdout.trim().split('\n');
  const others = files.filter((file) => !/^package\/dist\/[\w-]+\.(c?js(\.map)?|d\.c?ts)$/.test(file));
  expect(others.sort()).toEqual(['package/LICENSE', 'package/README.md', 'package/package.json']);
});

it('publint and are-the-types-wrong find no fault', async () => {
  expect((await run('.', ['npx', 'publint', 'run', '--strict', tarball])).stdout).toContain('All good');
  expect((await run('.', ['npx', 'attw', tarball])).stdout).toContain('No problems found');
});

it('Vite bundles it without shims or warnings', async () => {
  const input = join(fromTarball, 'page.js');
  writeFileSync(input, `${ESM}Object.assign(globalThis, { tf, ga });`);
  const warnings: string[] = [];
  const customLogger = { ...createLogger('silent'), warn: (text: string) => void warnings.push(text) };
  // TensorFlow.js has stubs of its own for Node's modules, which would hide any of ours.
  const rollupOptions = { input, external: ['@tensorflow/tfjs'], output: { entryFileNames: 'page.js' } };
  const options = { rollupOptions, minify: false, chunkSizeWarningLimit: Infinity };
  await build({ root: fromTarball, configFile: false, customLogger, build: options });
  expect(warnings).toEqual([]);
  const bundle = readFileSync(join(fromTarball, 'dist/page.js'), 'utf8');
  // A failed match against the bundle itself would print all of it.
  expect(['"ga.GATr"', 'vite-browser-external'].map((text) => bundle.includes(text))).toEqual([true, false]);
});
