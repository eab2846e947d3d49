/**
 * Keeps a second writer out of a run's folder, and ends with its process however that dies.
 *
 * The kernel's `flock` does that on one machine, and between machines where the file system passes it on. Some do not,
 * and do not say so. Hence the holder also names itself in a file, and counts its heartbeats there.
 */
import { randomUUID } from 'node:crypto';
import { open, readFile, rm, stat, writeFile, type FileHandle } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { refuseWrite } from '../files.js';
import { InputError } from '../input-error.js';

const [KERNEL_FILE, OWNER_FILE] = ['.lock', '.owner'];
export const LOCK_FILES = [KERNEL_FILE, OWNER_FILE];

/** An owner on another machine counts as dead after this many missed beats. */
const MISSED_BEATS = 5;
const BEAT_MILLISECONDS = 2000;
/** LOCK_EX | LOCK_NB, the same on Linux, macOS and the BSDs. */
const EXCLUSIVE_AT_ONCE = 6;

/** It runs on a thread of its own, because a training step may keep the main one busy for minutes. */
const HEART = `
  const { readFileSync, writeFileSync } = require('node:fs');
  const { path, identity, interval } = require('node:worker_threads').workerData;
  let beats = 0;
  setInterval(() => {
    try {
      if (readFileSync(path, 'utf8').startsWith(identity)) writeFileSync(path, identity + ++beats, { flag: 'r+' });
    } catch {}
  }, interval);`;

/** Another process has the folder. */
export class BusyError extends InputError {
  constructor(folder: string, owner = '') {
    const [host, pid] = owner.split('\n');
    const who = /^\d+$/.test(pid) ? `process ${pid} on ${host}` : 'another process';
    super(`${folder} is in use by ${who}. Wait for it to end, stop it, or give --out another folder.`);
  }
}

export class RunLock {
  private constructor(
    private readonly folder: string,
    private readonly identity: string,
    private readonly kernelFile: FileHandle | undefined,
    private readonly heart: Worker,
  ) {}

  /** @throws BusyError */
  static async acquire(folder: string, interval = BEAT_MILLISECONDS): Promise<RunLock> {
    const path = join(folder, OWNER_FILE);
    const identity = `${hostname()}\n${process.pid}\n${randomUUID()}\n`;
    const kernelFile = await lockInKernel(folder);
    try {
      while (!(await createFile(path, identity))) {
        const owner = await readOwner(folder);
        if (await isAlive(folder, owner, kernelFile !== undefined, interval)) throw new BusyError(folder, owner);
        await rm(path, { force: true }).catch(refuseWrite(path));
      }
    } catch (error) {
      await unlockInKernel(folder, kernelFile);
      throw error;
    }
    const heart = new Worker(HEART, { eval: true, execArgv: [], workerData: { path, identity, interval } });
    heart.unref();
    return new RunLock(folder, identity, kernelFile, heart);
  }

  /** Throws if the folder was taken over, as it may be while this process is suspended. */
  async confirm(): Promise<void> {
    const owner = await readOwner(this.folder);
    if (owner !== '' && !owner.startsWith(this.identity)) throw new BusyError(this.folder, owner);
  }

  async release(): Promise<void> {
    await this.heart.terminate();
    const isOwn = (await readOwner(this.folder)).startsWith(this.identity);
    if (isOwn) await rm(join(this.folder, OWNER_FILE), { force: true }).catch(() => undefined);
    await unlockInKernel(this.folder, this.kernelFile);
  }
}

function readOwner(folder: string): Promise<string> {
  return readFile(join(folder, OWNER_FILE), 'utf8').catch(() => '');
}

/** Of several processes, exactly one succeeds. */
async function createFile(path: string, content: string): Promise<boolean> {
  try {
    await writeFile(path, content, { flag: 'wx' });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    await rm(path, { force: true }).catch(() => undefined);
    return refuseWrite(path)(error);
  }
}

async function isAlive(folder: string, owner: string, hasKernelLock: boolean, interval: number): Promise<boolean> {
  const [host, pid] = owner.split('\n');
  if (host === hostname() && (hasKernelLock || !isRunning(Number(pid)))) return false;
  for (let waited = 0; waited < MISSED_BEATS * interval; waited += interval / 4) {
    await setTimeout(interval / 4);
    const now = await readOwner(folder);
    if (now !== owner) return now !== '';
  }
  return false;
}

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** The locked file, or nothing where there is no `flock`. */
async function lockInKernel(folder: string): Promise<FileHandle | undefined> {
  const flock = await loadFlock().catch(() => undefined);
  const path = join(folder, KERNEL_FILE);
  while (flock) {
    const file = await open(path, 'a').catch(refuseWrite(path));
    const outcome = flock(file.fd);
    // The last holder removes the file, and a lock on a removed file keeps nobody out.
    const named = await stat(path).catch(() => undefined);
    if (outcome === 'locked' && named?.ino === (await file.stat()).ino) return file;
    await file.close();
    if (outcome === 'busy') throw new BusyError(folder, await readOwner(folder));
    if (outcome === 'unsupported') break;
  }
  return undefined;
}

async function unlockInKernel(folder: string, file?: FileHandle): Promise<void> {
  if (!file) return;
  await rm(join(folder, KERNEL_FILE), { force: true }).catch(() => undefined);
  await file.close();
}

async function loadFlock(): Promise<(descriptor: number) => 'locked' | 'busy' | 'unsupported'> {
  const { default: koffi } = await import('koffi');
  const flock = koffi.load(null).func('int flock(int, int)');
  return (descriptor) => {
    if (flock(descriptor, EXCLUSIVE_AT_ONCE) === 0) return 'locked';
    return koffi.errno() === koffi.os.errno.EAGAIN ? 'busy' : 'unsupported';
  };
}
