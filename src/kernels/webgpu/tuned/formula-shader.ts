/**
 * A formula as one shader, unrolled in registers. A workgroup takes a block of rows: neighbouring threads take
 * neighbouring rows, and a few teams share the channels, adding their sums through workgroup memory.
 */
import { memoize } from '../../../algebra/memoize.js';
import type { Real } from '../../formula/code.js';
import type { Field, Formula, Operand } from '../../formula/formula.js';
import { analyse, writeFormula, type Entry, type Machine } from '../../formula/schedule.js';
import { bitsOf, MOST_INPUTS, readRow, Shader, unrolled, WIDTH } from '../shader.js';

export const TEAMS = 4;
export const TERM = ['left', 'right', 'result', 'coefficient'] as const;

/** WGSL leaves overflow undefined, so these never overflow on the way to a finite result. */
const FUNCTIONS = `var<workgroup> shares: array<f32, ${TEAMS * WIDTH}>;
fn acrossTeams(thread: u32, value: f32) -> f32 {
  workgroupBarrier();
  shares[thread] = value;
  workgroupBarrier();
  return ${unrolled(TEAMS, (team) => `shares[thread % WIDTH + ${team * WIDTH}u]`).replaceAll('\n', ' + ')};
}
fn expOf(x: f32) -> f32 { return select(exp(x), 0.0, x < -86.0); }
fn sqrtOf(x: f32) -> f32 { return sqrt(x); }
fn sigmoidOf(x: f32) -> f32 {
  let small = expOf(-abs(x));
  return select(small, 1.0, x > 0.0) / (1.0 + small);
}
// Formula 7.1.26 of Abramowitz and Stegun.
fn normalCdfOf(x: f32) -> f32 {
  let t = 1.0 / (1.0 + ${0.3275911 * Math.SQRT1_2} * abs(x));
  let series = t * (0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))));
  let tail = 0.5 * series * expOf(-0.5 * x * x);
  return select(tail, 1.0 - tail, x > 0.0);
}
fn fromBits(bits: u32) -> f32 { return bitcast<f32>(bits); }`;

class Scalar implements Real<Scalar> {
  private readonly name: string;

  constructor(
    private readonly lines: string[],
    expression: string,
  ) {
    this.name = `v${lines.length}`;
    lines.push(`let ${this.name} = ${expression};`);
  }

  add(other: Scalar | number): Scalar {
    return new Scalar(this.lines, `${this.name} + ${text(other)}`);
  }
  sub(other: Scalar | number): Scalar {
    return new Scalar(this.lines, `${this.name} - ${text(other)}`);
  }
  mul(other: Scalar | number): Scalar {
    return new Scalar(this.lines, `${this.name} * ${text(other)}`);
  }
  div(other: Scalar | number): Scalar {
    return new Scalar(this.lines, `${this.name} / ${text(other)}`);
  }
  fma(factor: Scalar | number, addend: Scalar): Scalar {
    return new Scalar(this.lines, `fma(${this.name}, ${text(factor)}, ${addend.name})`);
  }
  fnma(factor: Scalar | number, minuend: Scalar): Scalar {
    return new Scalar(this.lines, `fma(-${this.name}, ${text(factor)}, ${minuend.name})`);
  }
  toString(): string {
    return this.name;
  }
}

function text(value: Scalar | number): string {
  if (typeof value !== 'number') return value.toString();
  const rounded = Math.fround(value);
  return Number.isFinite(rounded) ? `(${rounded.toExponential()}f)` : `fromBits(${bitsOf(rounded)}u)`;
}

/** Without channels there is nothing for teams to share, and each takes a block of its own. */
export function hasChannels({ inputs, outputs }: Formula): boolean {
  return [...inputs, ...outputs].some(({ fields }) => fields.some(({ axis }) => axis !== undefined));
}

/** A shared output is written for each row, as a tiled tensor, to be summed afterwards. */
export const formulaShader = memoize((formula: Formula, isTiled: boolean) => {
  const operands: Operand[] = [...formula.inputs, ...formula.outputs];
  const axes = [...new Set(operands.flatMap(({ fields }) => fields.flatMap(({ axis }) => axis ?? [])))];
  const count = ({ axis }: Field): string => (axis === undefined ? '1u' : `count${axis}`);
  const features = (fields: readonly Field[]): string =>
    fields.map((field) => `${field.size}u * ${count(field)}`).join(' + ') || '0u';
  const isInput = (operand: number): boolean => operand < formula.inputs.length;

  const lines = axes.map((axis) => `let count${axis} = words[channels + ${axis}u];`);
  operands.forEach(({ fields, shared }, i) => {
    const isPlain = !isTiled && !shared;
    const row = isPlain ? `row * (${features(fields)})` : `row / WIDTH * (${features(fields)}) * WIDTH + row % WIDTH`;
    lines.push(`let base${i} = words[starts + ${i}u]${shared && isInput(i) ? '' : ` + ${row}`};`);
  });
  const locate = ({ operand, field, component, channel = '0u' }: Entry<string>): string => {
    const { fields, shared } = operands[operand];
    const plain = `${channel} * ${fields[field].size}u + ${component}u`;
    if (shared && !isInput(operand)) return `base${operand} + (${plain}) * WIDTH`;
    if (shared || !isTiled) return `base${operand} + ${plain}`;
    return `base${operand} + (${features(fields.slice(0, field))} + ${component}u * ${count(fields[field])} + ${channel}) * WIDTH`;
  };
  const value = (expression: string): Scalar => new Scalar(lines, expression);

  const machine: Machine<Scalar, string> = {
    constant: (number) => value(text(number)),
    setting: (index) => value(`real(settings + ${index}u)`),
    channelCount: (axis) => value(`f32(count${axis})`),
    unary: (name, x) => value(`${name}Of(${text(x)})`),
    ifGreater: (a, b, yes, no) => value(`select(${text(no)}, ${text(yes)}, ${text(a)} > ${text(b)})`),
    load: (entry) => value(`in${Math.min(entry.operand, MOST_INPUTS - 1)}[${locate(entry)}]`),
    store: (entry, result) =>
      lines.push(`if (${entry.channel ? 'isThere' : 'leads'}) { out[${locate(entry)}] = ${text(result)}; }`),
    forEachChannel(axis, body) {
      lines.push(`for (var c = firstChannel; c < count${axis}; c += slices * ${TEAMS}u) {`);
      body('c');
      lines.push('}');
    },
    sumOverChannels(axis, totals, summands) {
      const name = `sum${lines.length}`;
      lines.push(unrolled(totals, (i) => `var ${name}_${i} = 0.0;`));
      this.forEachChannel(axis, (c) =>
        summands(c).forEach((summand, i) => lines.push(`${name}_${i} += ${text(summand)};`)),
      );
      return Array.from({ length: totals }, (_, i) => value(`acrossTeams(thread, ${name}_${i})`));
    },
    walkTable(table, factors) {
      const { shape, terms } = table;
      const [name, first] = [`work${lines.length}`, analyse(formula).firstTerm(table)];
      lines.push(`var ${name}: array<f32, ${factors.length + shape[2]}>;`);
      factors.forEach((factor, i) => lines.push(`${name}[${i}] = ${text(factor)};`));
      lines.push(`for (var n = ${first}u; n < ${first + terms.length}u; n++) {
        ${readRow('terms', 'n', TERM)}
        ${name}[result] += bitcast<f32>(coefficient) * ${name}[left] * ${name}[right];
      }`);
      return Array.from({ length: shape[2] }, (_, i) => value(`${name}[${factors.length + i}]`));
    },
  };
  writeFormula(formula, machine);

  const place = hasChannels(formula)
    ? `let wanted = job / slices * WIDTH + thread % WIDTH;\n  let firstChannel = job % slices * ${TEAMS}u + thread / WIDTH;`
    : `let wanted = job * ${TEAMS * WIDTH}u + thread;\n  let firstChannel = 0u;`;
  return new Shader({
    name: 'formula',
    inputs: formula.inputs.slice(0, MOST_INPUTS).map(() => 'f32'),
    output: 'f32',
    args: { rows: 'u32', slices: 'u32', starts: 'table', channels: 'table', settings: 'table', terms: 'table' },
    threads: TEAMS * WIDTH,
    declarations: FUNCTIONS,
    // Threads past the last row repeat it and store nothing, since all threads must reach each barrier.
    main: `${place}
  let row = min(wanted, rows - 1u);
  let isThere = wanted < rows;
  let leads = isThere && firstChannel == 0u;
  ${lines.join('\n  ')}`,
  });
});
