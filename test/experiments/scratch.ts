import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { afterAll } from 'vitest';

/** Gives paths that do not exist yet, in a folder that is removed after the test file. */
export function scratchPaths(): () => string {
  const root = mkdtempSync(join(tmpdir(), 'tfjs-clifford-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  let count = 0;
  return () => join(root, `${count++}`);
}

/** A stream that keeps what is written to it. */
export class Capture extends Writable {
  text = '';

  constructor(readonly isTTY = false) {
    super();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.text += chunk.toString();
    done();
  }
}
