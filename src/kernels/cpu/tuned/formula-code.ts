/**
 * Writes the code of a formula's values for one vector of rows. Components are written on demand, and those that are
 * known numbers, such as the zeros of a sparse map, never reach the kernel.
 */
import type { LinearMap } from '../../../algebra/linear-map.js';
import { memoize } from '../../../algebra/memoize.js';
import type { SparseTable } from '../../../algebra/table.js';
import type { BinaryName, UnaryName, Value } from '../../formula/value.js';
import * as k from '../builder/index.js';

/** `factor · vector`, or just `factor`. Keeping the factor apart turns signs into subtractions. */
interface Term {
  readonly factor: number;
  readonly vector?: k.Vector;
}

/** Where the values come from that the formula does not compute. */
export interface Leaves {
  input(operand: number, field: number, component: number): k.Vector;
  setting(index: number): k.Vector;
  channelCount(axis: number): k.Vector;
  /** The product by a table that is too large to unroll, or `undefined`. */
  loopedProduct(table: SparseTable, x: () => k.Vector[], y: () => k.Vector[]): k.Vector[] | undefined;
}

const UNARY: Record<UnaryName, (x: k.Vector) => k.Vector> = {
  exp: k.exp,
  sqrt: (x) => x.sqrt(),
  sigmoid: k.sigmoid,
  normalCdf: k.normalCdf,
};

export class FormulaCode {
  private readonly known = new Map<Value, Term[]>();

  /** @param outer Has the values that exist once a row, if this is the body of a loop over channels. */
  constructor(
    private readonly leaves: Leaves,
    private readonly outer?: FormulaCode,
  ) {}

  /** A value of one component stands for any. */
  component(value: Value, index: number): k.Vector {
    return realize(this.term(value, index));
  }

  /** Writes all of a value here, so that later loops and branches can use it. */
  evaluate(value: Value): void {
    for (let i = 0; i < value.size; i++) this.term(value, i);
  }

  /** Supplies a sum over channels. */
  define(value: Value, components: readonly k.Vector[]): void {
    this.known.set(value, components.map(plain));
  }

  private term(value: Value, index: number): Term {
    if (this.outer && value.axis === undefined) return this.outer.term(value, index);
    const components = this.known.get(value) ?? [];
    this.known.set(value, components);
    const i = value.size === 1 ? 0 : index;
    return (components[i] ??= this.compute(value, i, components));
  }

  private compute({ node, args }: Value, i: number, components: Term[]): Term {
    const [x, y] = args;
    switch (node.kind) {
      case 'input':
        return plain(this.leaves.input(node.operand, node.field, i));
      case 'constant':
        return { factor: node.values[i] };
      case 'setting':
        return plain(this.leaves.setting(node.index));
      case 'channelCount':
        return plain(this.leaves.channelCount(node.over));
      case 'unary':
        return plain(UNARY[node.name](this.component(x, i)));
      case 'binary':
        return binary(node.name, this.term(x, i), this.term(y, i));
      case 'ifGreater': {
        const [a, b, yes, no] = args.map((arg) => this.term(arg, i));
        if (!a.vector && !b.vector) return a.factor > b.factor ? yes : no;
        if (yes.factor === no.factor && yes.vector === no.vector) return yes;
        return plain(k.ifGreater(realize(a), realize(b), realize(yes), realize(no)));
      }
      case 'map':
        return entriesByOutput(node.map)[i].reduce<Term>(
          (sum, { from, coefficient }) => addProduct(sum, this.term(x, from), { factor: coefficient }),
          { factor: 0 },
        );
      case 'contract': {
        const all = (factor: Value) => () => k.unrolled(factor.size, (n) => this.component(factor, n));
        const looped = this.leaves.loopedProduct(node.table, all(x), all(y));
        looped?.forEach((vector, n) => (components[n] = plain(vector)));
        if (looped) return components[i];
        return termsByOutput(node.table)[i].reduce<Term>(
          (sum, { left, right, coefficient }) =>
            addProduct(sum, scale(this.term(x, left), coefficient), this.term(y, right)),
          { factor: 0 },
        );
      }
      case 'sumChannels':
        throw new Error('A sum over channels was needed before its loop.');
    }
  }
}

function plain(vector: k.Vector): Term {
  return { factor: 1, vector };
}

function scale({ factor, vector }: Term, by: number): Term {
  return factor * by === 0 ? { factor: 0 } : { factor: factor * by, vector };
}

function realize({ factor, vector }: Term): k.Vector {
  return !vector ? k.vector(factor) : factor === 1 ? vector : vector.mul(factor);
}

function binary(name: BinaryName, a: Term, b: Term): Term {
  if (name === 'mul') return addProduct({ factor: 0 }, a, b);
  if (name !== 'div') return addProduct(a, b, { factor: name === 'add' ? 1 : -1 });
  if (!b.vector) return scale(a, 1 / b.factor);
  return a.factor === 0 ? a : { factor: a.factor / b.factor, vector: (a.vector ?? k.vector(1)).div(b.vector) };
}

/** `sum + a · b`, in one instruction where the factors differ by a sign at most. */
function addProduct(sum: Term, a: Term, b: Term): Term {
  const factor = a.factor * b.factor;
  const [u, v] = [a.vector, b.vector].filter((vector) => vector !== undefined);
  if (a.factor === 0 || b.factor === 0) return sum;
  if (sum.factor === 0) return { factor, vector: v ? u.mul(v) : u };
  if (!u) return sum.vector ? plain(realize(sum).add(factor)) : { factor: sum.factor + factor };
  if (!sum.vector || Math.abs(factor) !== Math.abs(sum.factor))
    return plain((v ? u.mul(v) : u).fma(factor, realize(sum)));
  const adds = factor === sum.factor;
  const vector = v ? u[adds ? 'fma' : 'fnma'](v, sum.vector) : sum.vector[adds ? 'add' : 'sub'](u);
  return { factor: sum.factor, vector };
}

function groupBy<T>(count: number, items: readonly T[], key: (item: T) => number): T[][] {
  const groups = k.unrolled(count, (): T[] => []);
  for (const item of items) groups[key(item)].push(item);
  return groups;
}

const entriesByOutput = memoize(({ outputs, entries }: LinearMap) => groupBy(outputs, entries, ({ to }) => to));
const termsByOutput = memoize(({ shape, terms }: SparseTable) => groupBy(shape[2], terms, ({ out }) => out));
