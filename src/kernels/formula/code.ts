/**
 * Writes the code of a formula's values, for any back end. Components are written on demand, and those that are known
 * numbers, such as the zeros of a sparse map, never reach the kernel.
 */
import type { LinearMap } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import type { SparseTable } from '../../algebra/table.js';
import type { BinaryName, UnaryName, Value } from './value.js';

/** One number for each row, when the kernel runs. Calling a method writes an instruction. */
export interface Real<R> {
  add(other: R | number): R;
  sub(other: R | number): R;
  mul(other: R | number): R;
  div(other: R | number): R;
  /** `this · factor + addend` */
  fma(factor: R | number, addend: R): R;
  /** `minuend − this · factor` */
  fnma(factor: R | number, minuend: R): R;
}

/** The instructions that are no methods of a `Real`. */
export interface Instructions<R> {
  constant(value: number): R;
  setting(index: number): R;
  channelCount(axis: number): R;
  unary(name: UnaryName, x: R): R;
  ifGreater(a: R, b: R, yes: R, no: R): R;
  /** The product by a table that is too large to unroll. `factors` has the components of both. */
  walkTable(table: SparseTable, factors: R[]): R[];
}

/** Larger tables are walked by a loop, since compilers take too long over them. Five dimensions still unroll. */
export const MOST_UNROLLED_TERMS = 1024;

/** `factor · real`, or just `factor`. Keeping the factor apart turns signs into subtractions. */
interface Term<R> {
  readonly factor: number;
  readonly real?: R;
}

export class FormulaCode<R extends Real<R>> {
  private readonly known = new Map<Value, Term<R>[]>();

  /** @param outer Has the values that exist once a row, if this is the body of a loop over channels. */
  constructor(
    private readonly write: Instructions<R>,
    private readonly input: (operand: number, field: number, component: number) => R,
    private readonly outer?: FormulaCode<R>,
  ) {}

  /** A value of one component stands for any. */
  component(value: Value, index: number): R {
    return this.realize(this.term(value, index));
  }

  components(value: Value): R[] {
    return Array.from({ length: value.size }, (_, i) => this.component(value, i));
  }

  /** Writes all of a value here, so that later loops can use it. */
  evaluate(value: Value): void {
    for (let i = 0; i < value.size; i++) this.term(value, i);
  }

  /** Supplies a sum over channels. */
  define(value: Value, components: readonly R[]): void {
    this.known.set(value, components.map(plain));
  }

  private term(value: Value, index: number): Term<R> {
    if (this.outer && value.axis === undefined) return this.outer.term(value, index);
    const components = this.known.get(value) ?? [];
    this.known.set(value, components);
    const i = value.size === 1 ? 0 : index;
    return (components[i] ??= this.compute(value, i, components));
  }

  private compute({ node, args }: Value, i: number, components: Term<R>[]): Term<R> {
    const [x, y] = args;
    switch (node.kind) {
      case 'input':
        return plain(this.input(node.operand, node.field, i));
      case 'constant':
        return { factor: node.values[i] };
      case 'setting':
        return plain(this.write.setting(node.index));
      case 'channelCount':
        return plain(this.write.channelCount(node.over));
      case 'unary':
        return plain(this.write.unary(node.name, this.component(x, i)));
      case 'binary':
        return this.binary(node.name, this.term(x, i), this.term(y, i));
      case 'ifGreater': {
        const [a, b, yes, no] = args.map((arg) => this.term(arg, i));
        if (!a.real && !b.real) return a.factor > b.factor ? yes : no;
        if (yes.factor === no.factor && yes.real === no.real) return yes;
        return plain(this.write.ifGreater(this.realize(a), this.realize(b), this.realize(yes), this.realize(no)));
      }
      case 'map':
        return entriesByOutput(node.map)[i].reduce<Term<R>>(
          (sum, { from, coefficient }) => this.addProduct(sum, this.term(x, from), { factor: coefficient }),
          { factor: 0 },
        );
      case 'contract':
        if (node.table.terms.length > MOST_UNROLLED_TERMS) {
          this.write
            .walkTable(node.table, [...this.components(x), ...this.components(y)])
            .forEach((real, n) => (components[n] = plain(real)));
          return components[i];
        }
        return termsByOutput(node.table)[i].reduce<Term<R>>(
          (sum, { left, right, coefficient }) =>
            this.addProduct(sum, scale(this.term(x, left), coefficient), this.term(y, right)),
          { factor: 0 },
        );
      case 'sumChannels':
        throw new Error('A sum over channels was needed before its loop.');
    }
  }

  private realize({ factor, real }: Term<R>): R {
    return !real ? this.write.constant(factor) : factor === 1 ? real : real.mul(factor);
  }

  private binary(name: BinaryName, a: Term<R>, b: Term<R>): Term<R> {
    if (name === 'mul') return this.addProduct({ factor: 0 }, a, b);
    if (name !== 'div') return this.addProduct(a, b, { factor: name === 'add' ? 1 : -1 });
    if (!b.real) return scale(a, 1 / b.factor);
    return a.factor === 0 ? a : { factor: a.factor / b.factor, real: (a.real ?? this.write.constant(1)).div(b.real) };
  }

  /** `sum + a · b`, in one instruction where the factors differ by a sign at most. */
  private addProduct(sum: Term<R>, a: Term<R>, b: Term<R>): Term<R> {
    const factor = a.factor * b.factor;
    const [u, v] = [a.real, b.real].filter((real) => real !== undefined);
    if (a.factor === 0 || b.factor === 0) return sum;
    if (sum.factor === 0) return { factor, real: v ? u.mul(v) : u };
    if (!u) return sum.real ? plain(this.realize(sum).add(factor)) : { factor: sum.factor + factor };
    if (!sum.real || Math.abs(factor) !== Math.abs(sum.factor))
      return plain((v ? u.mul(v) : u).fma(factor, this.realize(sum)));
    const adds = factor === sum.factor;
    return { factor: sum.factor, real: v ? u[adds ? 'fma' : 'fnma'](v, sum.real) : sum.real[adds ? 'add' : 'sub'](u) };
  }
}

function plain<R>(real: R): Term<R> {
  return { factor: 1, real };
}

function scale<R>({ factor, real }: Term<R>, by: number): Term<R> {
  return factor * by === 0 ? { factor: 0 } : { factor: factor * by, real };
}

function groupBy<T>(count: number, items: readonly T[], key: (item: T) => number): T[][] {
  const groups = Array.from({ length: count }, (): T[] => []);
  for (const item of items) groups[key(item)].push(item);
  return groups;
}

const entriesByOutput = memoize(({ outputs, entries }: LinearMap) => groupBy(outputs, entries, ({ to }) => to));
const termsByOutput = memoize(({ shape, terms }: SparseTable) => groupBy(shape[2], terms, ({ out }) => out));
