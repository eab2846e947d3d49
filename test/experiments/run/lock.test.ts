import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { RunLock } from '../../../experiments/run/lock.js';
import { scratchPaths } from '../scratch.js';

const scratch = scratchPaths();
const BEAT = 20;

function folderOf(owner?: string) {
  const folder = scratch();
  mkdirSync(folder);
  if (owner !== undefined) writeFileSync(join(folder, '.owner'), owner);
  return folder;
}

describe('RunLock', () => {
  it('admits one of many, and leaves nothing behind', async () => {
    const folder = folderOf();
    const attempts = await Promise.allSettled([1, 2, 3, 4].map(() => RunLock.acquire(folder)));
    const locks = attempts.flatMap((attempt) => (attempt.status === 'fulfilled' ? attempt.value : []));
    expect(locks).toHaveLength(1);
    await locks[0].release();
    expect(readdirSync(folder)).toEqual([]);
  });

  it.each([
    ['a dead process whose number is in use again', `${hostname()}\n${process.pid}\nx\n`],
    ['a silent process on another machine', 'node7\n12\nx\n4'],
    ['a process that died before it gave its name', ''],
  ])('takes over from %s', async (_, owner) => {
    const folder = folderOf(owner);
    const lock = await RunLock.acquire(folder, BEAT);
    expect(readFileSync(join(folder, '.owner'), 'utf8')).toMatch(new RegExp(`\\n${process.pid}\\n.{36}\\n`));
    await lock.release();
  });

  it("respects another machine's heartbeat where the kernel's lock does not reach", async () => {
    const folder = folderOf('node7\n12\nx\n0');
    let beats = 0;
    const heart = setInterval(
      () => writeFileSync(join(folder, '.owner'), `node7\n12\nx\n${++beats}`, { flag: 'r+' }),
      BEAT,
    );
    onTestFinished(() => clearInterval(heart));
    await expect(RunLock.acquire(folder, BEAT)).rejects.toThrow(/in use by process 12 on node7/);
  });

  it('beats, and yields to one that has taken over', async () => {
    const folder = folderOf();
    const path = join(folder, '.owner');
    const lock = await RunLock.acquire(folder, BEAT);
    await vi.waitFor(() => expect(readFileSync(path, 'utf8')).toMatch(/\n\d+$/), 20_000);
    await lock.release();

    const suspended = await RunLock.acquire(folder, 60_000);
    await suspended.confirm();
    writeFileSync(path, 'node7\n12\nx\n');
    await expect(suspended.confirm()).rejects.toThrow(/in use by process 12 on node7/);
    await suspended.release();
    expect(readdirSync(folder)).toEqual(['.owner']);
  });
});
