import { describe, expect, it } from 'vitest';
import { writeTable } from '../../../experiments/csv/write.js';
import { readSystems } from '../../../experiments/nbody/systems.js';

const CLEAN = 'system,body,m,x,y,z,vx,vy,vz\n0,Sün,5.25,0.5,-0.25,1234.5,0,0,0\n0,b,0.125,1,2,3,4,5,6\n';
const INPUTS = [5.25, 0.5, -0.25, 1234.5, 0, 0, 0, 0.125, 1, 2, 3, 4, 5, 6];
const GERMAN = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
const HEADER = 'm,x,y,z,vx,vy,vz\n';

function read(content: string | Uint8Array, options = {}) {
  const warnings: string[] = [];
  const { systems } = readSystems(Buffer.from(content), { warn: (message) => warnings.push(message), ...options });
  return { systems: systems.map(({ inputs, ...names }) => ({ ...names, inputs: [...inputs] })), warnings };
}

const eachLine = (change: (cells: string[]) => string) =>
  CLEAN.trim()
    .split('\n')
    .map((line) => change(line.split(',')))
    .join('\n');

describe('a table as people save it', () => {
  it.each<[string, string | Uint8Array, RegExp?]>([
    ['clean', CLEAN],
    ['byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['UTF-16, big-endian and unmarked', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['a Windows code page', Buffer.from(CLEAN, 'latin1'), /windows-1252/],
    ['CR LF and CR', CLEAN.replace('\n', '\r\n').replace('0\n', '0\r')],
    ['semicolons and decimal commas', GERMAN],
    ['thousands points', GERMAN.replace('1234,5', '1.234,5')],
    ['thousands spaces', GERMAN.replace('1234,5', '1\u202f234,5')],
    ['decimal commas in quotes', eachLine((cells) => cells.map((cell) => `"${cell.replace('.', ',')}"`).join())],
    ['tabs', CLEAN.replaceAll(',', '\t')],
    ['aligned with spaces', eachLine((cells) => cells.map((cell) => cell.padStart(8)).join(''))],
    ['spaces after separators', CLEAN.replaceAll(',', ', ')],
    ['other headings', CLEAN.replace(/.*/, '# Sample,Name,MASS (sun),Pos X,pos_y,Z [au],V_X,vy0,Velocity z')],
    ['reversed and extra columns', eachLine((cells) => ['note', ...cells.reverse(), ''].join())],
    ['a title with a quotation mark', `sep=,\n"My 3 planets, today\n\n${CLEAN}`],
    ['blank rows and remarks', `${CLEAN.replace('\n0,b', '\n\n  \n# two, three\n0,b')},,,,\n`],
    ['a line of units', CLEAN.replace('\n', '\n,,kg,m,m,m,m/s,m/s,m/s\n'), /units/],
    ['other numerals', CLEAN.replace('-0.25', '−.25').replace('5.25', '５２５E-2').replace('\n0,b', '\n0.000e+00,b')],
  ])('%s', (_, content, warning) => {
    expect(read(content)).toEqual({
      systems: [{ name: '0', bodies: ['Sün', 'b'], inputs: INPUTS }],
      warnings: warning ? [expect.stringMatching(warning)] : [],
    });
  });

  it('takes seven bare columns in the usual order, and says so', () => {
    expect(read('1 2 3 4 5 6 7\n')).toMatchObject({
      systems: [{ inputs: [1, 2, 3, 4, 5, 6, 7] }],
      warnings: [/no header/],
    });
  });

  it('gathers the rows of a system, wherever they are', () => {
    const { systems } = read(`system,${HEADER}b,1,0,0,0,0,0,0\na,2,0,0,0,0,0,0\nb,3,0,0,0,0,0,0`);
    expect(systems.map(({ name, bodies }) => [name, bodies])).toEqual([
      ['b', ['0', '1']],
      ['a', ['0']],
    ]);
  });

  it('warns when an unknown column might have told systems apart', () => {
    expect(read(`run,${HEADER}1,1,0,0,0,0,0,0`).warnings).toEqual([expect.stringMatching(/one system.*"run"/)]);
  });

  it('reads a doubtful number only when told how', () => {
    const table = `${HEADER.replaceAll(',', ';')}1,250;0;0;0;0;0;0`;
    expect(() => read(table)).toThrow(/"1,250" \(line 2, column m\).*--decimal/);
    expect(['.', ','].map((decimal) => read(table, { decimal }).systems[0].inputs[0])).toEqual([1250, 1.25]);
  });

  it('reads another code page when told which', () => {
    const table = Buffer.from(`name,${HEADER}\xdf,1,0,0,0,0,0,0`, 'latin1');
    expect(read(table, { encoding: 'windows-1251' }).systems[0].bodies).toEqual(['Я']);
    expect(() => read(table, { encoding: 'klingon' })).toThrow(/no encoding "klingon"/);
  });
});

it.each<[string | Uint8Array, RegExp]>([
  ['', /empty/],
  [HEADER, /no rows/],
  ['hello\nworld', /No header/],
  [CLEAN.replace(',vy', ',wy'), /line 1 has no column vy/],
  [CLEAN.replace('body', 'mass'), /Columns 3 and 2 both stand for m/],
  [`Title\r\n\r\n${CLEAN.replace('0.125', 'NaN')}`, /"NaN" \(line 5, column m\) is not a number/],
  [CLEAN.replace('0.125', ''), /Line 3 has no value in column m/],
  [CLEAN.replace('0,b', ',b'), /Line 3 has no value in column system/],
  [CLEAN.replace('0.125', '1e39'), /too large/],
  [CLEAN.replace('0.125', '0x10'), /not a number/],
  [CLEAN.replace('0.125', '0,125'), /Line 3 has 10 cell/],
  [CLEAN.replace(',5,6', ',5'), /Line 3 has 8 cell/],
  [CLEAN.replace('0,b', '0,"b'), /quotation marks in line 3/],
  [GERMAN.replace('1234,5', '1.234'), /different decimal marks/],
  [`${HEADER}${'nan,'.repeat(6)}nan\n1,2,3,4,5,6,7`, /"nan" \(line 2/],
  [`${HEADER}${'1'.repeat(10_001)}`, /Line 2 has more than 10000/],
  [Uint8Array.of(208, 207, 17, 224, 0), /workbook/],
])('names the cause of a refusal (%#)', (content, message) => {
  expect(() => read(content)).toThrow(message);
});

it('writes names so that they stay text', () => {
  expect(writeTable([['=1+1', 'a,"b"', '-1', -2]])).toBe(`'=1+1,"a,""b""",-1,-2\n`);
});
