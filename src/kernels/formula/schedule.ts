/** The order of a formula's kernel: a loop over the channels for each round of sums, then one for the outputs. */
import { memoize } from '../../algebra/memoize.js';
import type { SparseTable } from '../../algebra/table.js';
import { FormulaCode, MOST_UNROLLED_TERMS, type Instructions, type Real } from './code.js';
import type { Formula } from './formula.js';
import { dependencies, type Value } from './value.js';

/** One entry of a row. Operands are counted through the inputs and on through the outputs. */
export interface Entry<Channel> {
  readonly operand: number;
  readonly field: number;
  readonly component: number;
  /** Not given for a field without a channel axis. */
  readonly channel?: Channel;
}

/** How a back end reads, writes and loops. */
export interface Machine<R, Channel> extends Instructions<R> {
  load(entry: Entry<Channel>): R;
  store(entry: Entry<Channel>, value: R): void;
  forEachChannel(axis: number, body: (channel: Channel) => void): void;
  /** The totals of the `count` values that `summands` gives for each channel. */
  sumOverChannels(axis: number, count: number, summands: (channel: Channel) => R[]): R[];
}

/** What does not depend on sizes. */
export const analyse = memoize(({ outputs }: Formula) => {
  const values = dependencies(outputs.flatMap((output) => output.values));
  const tables = values.flatMap(({ node }) => (node.kind === 'contract' ? [node.table] : []));
  const walked = [...new Set(tables.filter(({ terms }) => terms.length > MOST_UNROLLED_TERMS))];
  return {
    sums: values.filter(({ node }) => node.kind === 'sumChannels'),
    /** The terms of the walked tables. Their indices count through both factors and on through the result. */
    terms: walked.flatMap(({ shape, terms }) =>
      terms.map(({ left, right, out, coefficient }) => ({
        left,
        right: shape[0] + right,
        out: shape[0] + shape[1] + out,
        coefficient,
      })),
    ),
    firstTerm: (table: SparseTable) =>
      walked.slice(0, walked.indexOf(table)).reduce((sum, { terms }) => sum + terms.length, 0),
    /** The most values that the factors and the result of a walked table have. */
    workspace: Math.max(0, ...walked.map(({ shape }) => shape[0] + shape[1] + shape[2])),
    multiplications: tables.reduce((sum, { terms }) => sum + terms.length, 0),
  };
});

export function writeFormula<R extends Real<R>, Channel>(formula: Formula, machine: Machine<R, Channel>): void {
  const row = new FormulaCode(machine, (operand, field, component) => machine.load({ operand, field, component }));
  const inLoop = (channel: Channel): FormulaCode<R> =>
    new FormulaCode(machine, (operand, field, component) => machine.load({ operand, field, component, channel }), row);
  const hoist = (needed: Value[]): void => {
    for (const value of dependencies(needed)) if (value.axis === undefined) row.evaluate(value);
  };

  let waiting = analyse(formula).sums;
  while (waiting.length > 0) {
    const axis = waiting[0].args[0].axis ?? 0;
    const round = waiting.filter(
      ({ args }) => args[0].axis === axis && !dependencies(args).some((value) => waiting.includes(value)),
    );
    const summands = round.map(({ args }) => args[0]);
    hoist(summands);
    const totals = machine.sumOverChannels(
      axis,
      round.reduce((count, { size }) => count + size, 0),
      (channel) => {
        const code = inLoop(channel);
        return summands.flatMap((summand) => code.components(summand));
      },
    );
    for (const sum of round) row.define(sum, totals.splice(0, sum.size));
    waiting = waiting.filter((sum) => !round.includes(sum));
  }

  const results = formula.outputs.flatMap(({ fields, values }, n) =>
    fields.map(({ size, axis }, field) => ({
      operand: formula.inputs.length + n,
      field,
      size,
      axis,
      value: values[field],
    })),
  );
  for (const axis of new Set(results.map((result) => result.axis))) {
    const written = results.filter((result) => result.axis === axis);
    const storeAll = (code: FormulaCode<R>, channel?: Channel): void => {
      for (const { operand, field, size, value } of written) {
        for (let component = 0; component < size; component++)
          machine.store({ operand, field, component, channel }, code.component(value, component));
      }
    };
    if (axis === undefined) storeAll(row);
    else {
      hoist(written.map(({ value }) => value));
      machine.forEachChannel(axis, (channel) => storeAll(inLoop(channel), channel));
    }
  }
}
