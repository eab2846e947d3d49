import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import type { Entrant } from '../../bench/contestant.js';
import { race, type Outcome } from '../../bench/race.js';
import { writeSafetensors } from '../../src/io/safetensors.js';

const SCRIPT = fileURLToPath(new URL('scripted-contestant.mjs', import.meta.url));
let folder: string;

beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'race-'))));
afterEach(() => rmSync(folder, { recursive: true }));

function scripted(name: string, { loss = 1, quirk = '' } = {}): Entrant {
  const results = join(folder, `${name}.safetensors`);
  writeFileSync(results, writeSafetensors({ loss: { dtype: 'F32', shape: [], data: Float32Array.of(loss) } }));
  const args = [SCRIPT, name, join(folder, 'journal'), results, quirk];
  return { name, side: name === 'peer' ? 'peer' : 'ours', program: process.execPath, args };
}

function run(...entrants: Entrant[]): Promise<Outcome[]> {
  const course = { workload: 'scripted', settings: {}, problemPath: join(folder, 'problem') };
  return race(entrants, course, { threads: 3, rounds: 2, turnMilliseconds: 1 }, () => undefined);
}

const journal = (): string[] => readFileSync(join(folder, 'journal'), 'utf8').trim().split('\n');

describe('race', () => {
  it('alternates the contestants, and starts a turn only when the last has gone idle', async () => {
    await run(scripted('ours'), scripted('peer', { quirk: 'spins' }));
    const round = ['ours time', 'peer time', 'peer rests'];
    expect(journal()).toEqual([...round, ...round, ...round]);
  });

  it('gives all the same threads, and leaves the warm-up out of the samples', async () => {
    const expected = { versions: { threads: '3' }, samples: [1, 2] };
    expect(await run(scripted('ours'), scripted('peer'))).toMatchObject([expected, expected]);
  });

  it('never times a contestant that disagrees with the peer', async () => {
    const [wrong, right] = await run(scripted('wrong', { loss: 2 }), scripted('right'), scripted('peer'));
    expect(wrong).toMatchObject({ failure: expect.stringMatching(/Disagrees with peer: loss differs/) });
    expect(right).toMatchObject({ agreement: { with: 'peer', error: 0 } });
    expect(journal()).not.toContain('wrong time');
  });

  it('reports why a contestant failed, and goes on with the others', async () => {
    const absent = { ...scripted('absent'), program: join(folder, 'no-python') };
    const entrants = [scripted('peer', { quirk: 'refuses' }), scripted('dying', { quirk: 'crashes' }), absent];
    expect(await run(...entrants, scripted('sound'))).toMatchObject([
      { failure: 'No compiler was found.' },
      { failure: 'The process ended with code 1. RangeError: Out of memory' },
      { failure: expect.stringMatching(/Could not run .*no-python/) },
      { samples: [1, 2] },
    ]);
  });
});
