import { describe, expect, it } from 'vitest';
import { quick } from '../../experiments/nbody/presets.js';
import { decodeConfig } from '../../experiments/run-config.js';

const config = {
  version: 1,
  task: 'nbody',
  model: 'gatr',
  preset: 'quick',
  seed: 0,
  data: '/données',
  synthetic: false,
  ...quick.models.gatr,
};
const text = JSON.stringify(config, undefined, 2);
const changed = (changes: object) => Buffer.from(JSON.stringify({ ...config, ...changes }));

describe('decodeConfig', () => {
  it.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a mark and Windows line ends', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['little-endian UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ])('reads %s', (_, bytes) => {
    expect(decodeConfig(bytes)).toEqual(config);
  });

  it.each([
    ['a legacy code page', Buffer.from(text, 'latin1'), /it is not UTF-8 text/],
    ['an empty file', Buffer.from('\n'), /it is empty/],
    ['a stray comma', Buffer.from(text.replace('"nbody",', '"nbody",,')), /not plain JSON \(.* on line 3\)/],
    ['a code fence', Buffer.from(`\`\`\`json\n${text}\n\`\`\``), /not plain JSON .*`.* Correct it/],
    ['a number as text', changed({ version: '1' }), /"version" is "1": .*expected number/],
    ['a misspelt task', changed({ task: 'NBody' }), /"task" is "NBody": .*"nbody"/],
    ['a missing key', changed({ seed: undefined }), /"seed" is missing/],
    ['an unknown key', changed({ remarks: '' }), /no key "remarks"/],
  ])('names the cause on one line for %s', (_, bytes, message) => {
    expect(() => decodeConfig(bytes)).toThrow(message);
  });
});
