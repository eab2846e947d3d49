/** A formula as one kernel: a loop over the channels for each round of sums, then one for the outputs. */
import { memoize } from '../../../algebra/memoize.js';
import type { SparseTable } from '../../../algebra/table.js';
import type { Field, Formula, Operand } from '../../formula/formula.js';
import { dependencies, type Value } from '../../formula/value.js';
import * as k from '../builder/index.js';
import { WIDTH } from '../runner.js';
import { FormulaCode, type Leaves } from './formula-code.js';
import { tileBlock, untileBlock } from './squares.js';

/** Larger tables are walked by a loop, since compilers take too long over them. Five dimensions still unroll. */
const MOST_UNROLLED_TERMS = 1024;

const term = new k.Row({ left: 'int', right: 'int', out: 'int', coefficient: 'float' });

/** The numbers of one formula that do not depend on sizes. */
export const analyse = memoize(({ outputs }: Formula) => {
  const values = dependencies(outputs.flatMap((output) => output.values));
  const tables = values.flatMap(({ node }) => (node.kind === 'contract' ? [node.table] : []));
  const looped = [...new Set(tables.filter(({ terms }) => terms.length > MOST_UNROLLED_TERMS))];
  const rows = looped.flatMap(({ shape, terms }) =>
    terms.map(({ left, right, out, coefficient }) => ({
      left,
      right: shape[0] + right,
      out: shape[0] + shape[1] + out,
      coefficient,
    })),
  );
  return {
    values,
    looped,
    terms: term.pack(rows),
    /** Scratch values for the factors and the result of a looped product. */
    productScratch: WIDTH * Math.max(0, ...looped.map(({ shape }) => shape[0] + shape[1] + shape[2])),
    termCount: tables.reduce((sum, { terms }) => sum + terms.length, 0),
  };
});

const FIELDS = {
  /** The inputs, then the outputs. A shared output has one vector for each task and entry, to be summed afterwards. */
  tensors: 'table',
  channels: 'table',
  settings: 'table',
  terms: 'table',
  rows: 'int',
  blocks: 'int',
  perTask: 'int',
} as const;

/** @param isTiled If not, each block of rows is tiled into scratch memory on its way in, and untiled on its way out. */
export const formulaKernel = memoize(
  (formula: Formula, isTiled: boolean) =>
    new k.Kernel(FIELDS, (a, task, scratch) => {
      const operands: Operand[] = [...formula.inputs, ...formula.outputs];
      const channelsOf = ({ axis }: Field): k.Int => (axis === undefined ? k.int(1) : a.channels.int(axis));
      const sizes = operands.map(({ fields }) =>
        fields.reduce((sum, field) => sum.add(channelsOf(field).mul(field.size)), k.int(0)),
      );
      const tensors = operands.map((_, i) => a.tensors.pointer(i));

      k.shareOf(task, a.perTask, a.blocks, (block) => {
        let free = scratch.at(analyse(formula).productScratch);
        const places = operands.map(({ shared }, i) => {
          if (shared) return i < formula.inputs.length ? tensors[i] : tensors[i].at(task.mul(sizes[i]).mul(k.lanes()));
          if (isTiled) return tensors[i].at(block.mul(sizes[i]).mul(WIDTH));
          const place = free;
          free = free.at(sizes[i].mul(WIDTH));
          return place;
        });
        const rows = a.rows.sub(block.mul(WIDTH)).min(WIDTH);
        const convert = (move: typeof tileBlock, first: number, end: number): void =>
          operands.forEach(({ shared, fields: [field] }, i) => {
            if (isTiled || shared || i < first || i >= end) return;
            const plain = tensors[i].at(block.mul(sizes[i]).mul(WIDTH));
            move({ plain, tiled: places[i], rows, channels: channelsOf(field), components: field.size });
          });

        convert(tileBlock, 0, formula.inputs.length);
        k.range(0, WIDTH, k.lanes(), (lane) => {
          const locate: Locate = (operand, field, component, channel) => {
            const { fields, shared } = operands[operand];
            const at = fields[field].axis === undefined ? k.int(0) : channel;
            if (shared)
              return places[operand].at(
                at
                  .mul(fields[0].size)
                  .add(component)
                  .mul(operand < formula.inputs.length ? 1 : k.lanes()),
              );
            const start = fields
              .slice(0, field)
              .reduce((sum, before) => sum.add(counts(before).mul(before.size)), k.int(0));
            return places[operand]
              .at(start.add(at).mul(WIDTH).add(lane))
              .at(counts(fields[field]).mul(component * WIDTH));
          };
          const axes = new Map(
            [...new Set(operands.flatMap(({ fields }) => fields.map(({ axis }) => axis)))].map((axis) => [
              axis,
              channelsOf({ size: 1, axis }),
            ]),
          );
          const counts = ({ axis }: Field): k.Int => axes.get(axis) as k.Int;
          writeRows(formula, a, scratch, locate);
        });
        convert(untileBlock, formula.inputs.length, operands.length);
      });
    }),
);

type Locate = (operand: number, field: number, component: number, channel: k.Int) => k.Pointer;

function writeRows(formula: Formula, a: k.Values<typeof FIELDS>, scratch: k.Pointer, locate: Locate): void {
  const { values, looped } = analyse(formula);
  const leaves = (channel: k.Int): Leaves => ({
    input(operand, field, component) {
      const place = locate(operand, field, component, channel);
      return formula.inputs[operand].shared ? place.broadcast() : place.load();
    },
    setting: (index) => a.settings.float(index),
    channelCount: (axis) => a.channels.float(axis),
    loopedProduct: (table, x, y) =>
      looped.includes(table) ? walkTable(table, looped, [...x(), ...y()], a.terms, scratch) : undefined,
  });
  const row = new FormulaCode(leaves(k.int(0)));
  const forEachChannel = (
    axis: number | undefined,
    needed: Value[],
    body: (code: FormulaCode, channel: k.Int) => void,
  ): void => {
    if (axis === undefined) return body(row, k.int(0));
    for (const value of dependencies(needed)) if (value.axis === undefined) row.evaluate(value);
    k.repeat(a.channels.int(axis), (channel) => body(new FormulaCode(leaves(channel), row), channel));
  };

  let waiting = values.filter(({ node }) => node.kind === 'sumChannels');
  while (waiting.length > 0) {
    const isReady = ({ args }: Value): boolean => !dependencies(args).some((value) => waiting.includes(value));
    const round = waiting.filter((sum) => sum.args[0].axis === waiting[0].args[0].axis && isReady(sum));
    const totals = round.map(({ size }) => k.unrolled(size, () => k.vector(0).variable()));
    const summands = round.map(({ args }) => args[0]);
    forEachChannel(summands[0].axis, summands, (code) =>
      totals.forEach((total, n) => total.forEach((sum, i) => sum.set(sum.add(code.component(summands[n], i))))),
    );
    round.forEach((sum, n) => row.define(sum, totals[n]));
    waiting = waiting.filter((sum) => !round.includes(sum));
  }

  const results = formula.outputs.flatMap(({ fields, values: outputs, shared }, n) =>
    fields.map(({ size, axis }, field) => ({
      operand: formula.inputs.length + n,
      field,
      size,
      axis,
      shared,
      value: outputs[field],
    })),
  );
  for (const axis of new Set(results.map((result) => result.axis))) {
    const written = results.filter((result) => result.axis === axis);
    forEachChannel(
      axis,
      written.map(({ value }) => value),
      (code, channel) => {
        for (const { operand, field, size, shared, value } of written) {
          for (let i = 0; i < size; i++) {
            const [result, place] = [code.component(value, i), locate(operand, field, i, channel)];
            place.store(0, shared ? result.add(place.load()) : result);
          }
        }
      },
    );
  }
}

function walkTable(
  table: SparseTable,
  looped: SparseTable[],
  factors: k.Vector[],
  terms: k.Table,
  scratch: k.Pointer,
): k.Vector[] {
  const lanes = k.lanes();
  const first = looped.slice(0, looped.indexOf(table)).reduce((sum, before) => sum + before.terms.length, 0);
  factors.forEach((factor, i) => scratch.store(i * lanes, factor));
  k.range(factors.length, factors.length + table.shape[2], 1, (i) => scratch.store(i.mul(lanes), 0));
  k.range(first, first + table.terms.length, 1, (i) => {
    const { coefficient, ...indices } = term.read(terms, i);
    const [left, right, out] = [indices.left, indices.right, indices.out].map((index) => scratch.at(index.mul(lanes)));
    out.store(0, left.load().mul(coefficient).fma(right.load(), out.load()));
  });
  return k.unrolled(table.shape[2], (i) => scratch.load((factors.length + i) * lanes));
}
