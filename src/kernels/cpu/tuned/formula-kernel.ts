/** A formula as one CPU kernel, whose lanes run along the rows. */
import { memoize } from '../../../algebra/memoize.js';
import type { Field, Formula, Operand } from '../../formula/formula.js';
import { analyse, writeFormula, type Entry, type Machine } from '../../formula/schedule.js';
import * as k from '../builder/index.js';
import { WIDTH } from '../runner.js';
import { tileBlock, untileBlock } from './squares.js';

const term = new k.Row({ left: 'int', right: 'int', out: 'int', coefficient: 'float' });

export const termTable = memoize((formula: Formula) => term.pack(analyse(formula).terms));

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
      const axes = new Set(operands.flatMap(({ fields }) => fields.map(({ axis }) => axis)));
      const counts = new Map([...axes].map((axis) => [axis, axis === undefined ? k.int(1) : a.channels.int(axis)]));
      const channelsOf = ({ axis }: Field): k.Int => counts.get(axis) as k.Int;
      const featuresOf = (fields: readonly Field[]): k.Int =>
        fields.reduce((sum, field) => sum.add(channelsOf(field).mul(field.size)), k.int(0));
      const sizes = operands.map(({ fields }) => featuresOf(fields));
      const tensors = operands.map((_, i) => a.tensors.pointer(i));
      const isInput = (operand: number): boolean => operand < formula.inputs.length;

      operands.forEach(({ shared }, i) => {
        if (!shared || isInput(i)) return;
        const size = sizes[i].mul(k.lanes());
        k.range(task.mul(size), task.add(1).mul(size), k.lanes(), (at) => tensors[i].store(at, 0));
      });
      k.shareOf(task, a.perTask, a.blocks, (block) => {
        let free = scratch.at(analyse(formula).workspace * WIDTH);
        const places = operands.map(({ shared }, i) => {
          if (shared) return isInput(i) ? tensors[i] : tensors[i].at(task.mul(sizes[i]).mul(k.lanes()));
          if (isTiled) return tensors[i].at(block.mul(sizes[i]).mul(WIDTH));
          const place = free;
          free = free.at(sizes[i].mul(WIDTH));
          return place;
        });
        const rows = a.rows.sub(block.mul(WIDTH)).min(WIDTH);
        const convert = (move: typeof tileBlock, inputs: boolean): void =>
          operands.forEach(({ shared, fields: [field] }, i) => {
            if (isTiled || shared || isInput(i) !== inputs) return;
            const plain = tensors[i].at(block.mul(sizes[i]).mul(WIDTH));
            move({ plain, tiled: places[i], rows, channels: channelsOf(field), components: field.size });
          });

        convert(tileBlock, true);
        k.range(0, WIDTH, k.lanes(), (lane) => {
          const locate = ({ operand, field, component, channel = k.int(0) }: Entry<k.Int>): k.Pointer => {
            const { fields, shared } = operands[operand];
            if (shared)
              return places[operand].at(
                channel
                  .mul(fields[0].size)
                  .add(component)
                  .mul(isInput(operand) ? 1 : k.lanes()),
              );
            const first = places[operand].at(featuresOf(fields.slice(0, field)).add(channel).mul(WIDTH).add(lane));
            return first.at(channelsOf(fields[field]).mul(component * WIDTH));
          };
          // A formula walks more runs at once than the processor follows, so each access announces that of the next block.
          const visit = (entry: Entry<k.Int>): k.Pointer => {
            const place = locate(entry);
            if (isTiled) place.prefetch(sizes[entry.operand].mul(WIDTH));
            return place;
          };
          writeFormula(formula, {
            ...arithmetic(formula, a, scratch),
            load: (entry) => (operands[entry.operand].shared ? locate(entry).broadcast() : visit(entry).load()),
            store: (entry, value) =>
              operands[entry.operand].shared
                ? locate(entry).store(0, value.add(locate(entry).load()))
                : visit(entry).store(0, value),
          });
        });
        convert(untileBlock, false);
      });
    }),
);

function arithmetic(
  formula: Formula,
  a: k.Values<typeof FIELDS>,
  scratch: k.Pointer,
): Omit<Machine<k.Vector, k.Int>, 'load' | 'store'> {
  const lanes = k.lanes();
  return {
    constant: k.vector,
    setting: (index) => a.settings.float(index),
    channelCount: (axis) => a.channels.float(axis),
    unary: (name, x) => (name === 'sqrt' ? x.sqrt() : k[name](x)),
    ifGreater: k.ifGreater,
    forEachChannel: (axis, body) => k.repeat(a.channels.int(axis), body),
    sumOverChannels(axis, count, summands) {
      const totals = k.unrolled(count, () => k.vector(0).variable());
      k.repeat(a.channels.int(axis), (channel) =>
        summands(channel).forEach((summand, i) => totals[i].set(totals[i].add(summand))),
      );
      return totals;
    },
    walkTable(table, factors) {
      const first = analyse(formula).firstTerm(table);
      factors.forEach((factor, i) => scratch.store(i * lanes, factor));
      k.range(factors.length, factors.length + table.shape[2], 1, (i) => scratch.store(i.mul(lanes), 0));
      k.range(first, first + table.terms.length, 1, (i) => {
        const { coefficient, ...indices } = term.read(a.terms, i);
        const [left, right, out] = [indices.left, indices.right, indices.out].map((index) =>
          scratch.at(index.mul(lanes)),
        );
        out.store(0, left.load().mul(coefficient).fma(right.load(), out.load()));
      });
      return k.unrolled(table.shape[2], (i) => scratch.load((factors.length + i) * lanes));
    },
  };
}
