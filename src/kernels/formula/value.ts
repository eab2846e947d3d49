/**
 * The language of row kernels. A `Value` is a short vector (a multivector, a gate, three coordinates) that exists
 * once for each row, or once for each channel of each row. A formula written in it is differentiated symbolically,
 * and every back end turns it into one fused kernel.
 */
import { diagonalMap, linearMap, selectionMap, type LinearMap } from '../../algebra/linear-map.js';
import type { SparseTable } from '../../algebra/table.js';

/** The number of a channel axis, or `undefined` for a value that exists once a row. */
export type Axis = number | undefined;
export type UnaryName = 'exp' | 'sqrt' | 'sigmoid' | 'normalCdf';
export type BinaryName = 'add' | 'sub' | 'mul' | 'div';

export type Node =
  | { readonly kind: 'input'; readonly operand: number; readonly field: number }
  | { readonly kind: 'constant'; readonly values: readonly number[] }
  | { readonly kind: 'setting'; readonly index: number }
  | { readonly kind: 'channelCount'; readonly over: number }
  | { readonly kind: 'unary'; readonly name: UnaryName }
  | { readonly kind: 'binary'; readonly name: BinaryName }
  | { readonly kind: 'ifGreater' }
  | { readonly kind: 'map'; readonly map: LinearMap }
  | { readonly kind: 'contract'; readonly table: SparseTable }
  | { readonly kind: 'sumChannels'; readonly over: number };

/** Elementwise operations broadcast a single component over many, and a row's value over its channels. */
export class Value {
  constructor(
    readonly node: Node,
    readonly args: readonly Value[],
    /** The number of components. */
    readonly size: number,
    readonly axis: Axis,
  ) {}

  add(other: Value | number): Value {
    return elementwise({ kind: 'binary', name: 'add' }, this, other);
  }
  sub(other: Value | number): Value {
    return elementwise({ kind: 'binary', name: 'sub' }, this, other);
  }
  mul(other: Value | number): Value {
    return elementwise({ kind: 'binary', name: 'mul' }, this, other);
  }
  div(other: Value | number): Value {
    return elementwise({ kind: 'binary', name: 'div' }, this, other);
  }
  neg(): Value {
    return this.mul(-1);
  }
  square(): Value {
    return this.mul(this);
  }
  exp(): Value {
    return elementwise({ kind: 'unary', name: 'exp' }, this);
  }
  sqrt(): Value {
    return elementwise({ kind: 'unary', name: 'sqrt' }, this);
  }
  sigmoid(): Value {
    return elementwise({ kind: 'unary', name: 'sigmoid' }, this);
  }
  /** ½(1 + erf(x/√2)). */
  normalCdf(): Value {
    return elementwise({ kind: 'unary', name: 'normalCdf' }, this);
  }
  sign(): Value {
    return ifGreater(this, 0, 1, ifGreater(0, this, -1, 0));
  }
  abs(): Value {
    return this.mul(this.sign());
  }
  /** The larger of this and `floor`. NaN stays NaN. */
  atLeast(floor: Value | number): Value {
    return ifGreater(floor, this, floor, this);
  }
  /** The square root, with value and gradient 0 at 0. */
  safeSqrt(): Value {
    return ifGreater(SMALLEST_NORMAL, this, 0, ifGreater(SMALLEST_NORMAL, this, 1, this).sqrt());
  }

  map(map: LinearMap): Value {
    expectSize(this, map.inputs);
    return new Value({ kind: 'map', map }, [this], map.outputs, this.axis);
  }
  /** The listed components, in that order. */
  pick(...indices: number[]): Value {
    return this.map(selectionMap(this.size, indices));
  }
  /** A vector of `size` components that has component `i` at `indices[i]`, and zeros elsewhere. */
  place(size: number, indices: readonly number[]): Value {
    return this.map(
      linearMap(
        this.size,
        size,
        indices.map((to, from) => ({ from, to, coefficient: 1 })),
      ),
    );
  }
  /** Component `i` times `factors[i]`. */
  scale(factors: readonly number[]): Value {
    return this.map(diagonalMap(factors));
  }
  /** The sum of the components. */
  sum(): Value {
    const entries = Array.from({ length: this.size }, (_, from) => ({ from, to: 0, coefficient: 1 }));
    return this.map(linearMap(this.size, 1, entries));
  }
  sumChannels(): Value {
    if (this.axis === undefined) throw new Error('This value has no channel axis to sum over.');
    return new Value({ kind: 'sumChannels', over: this.axis }, [this], this.size, undefined);
  }
  meanChannels(): Value {
    return this.sumChannels().div(channelCount(this.axis ?? 0));
  }
}

const SMALLEST_NORMAL = 2 ** -126;

export function constant(...values: number[]): Value {
  return new Value({ kind: 'constant', values }, [], values.length, undefined);
}

/** A number given when the kernel runs, so that changing it compiles nothing. */
export function setting(index: number): Value {
  return new Value({ kind: 'setting', index }, [], 1, undefined);
}

export function channelCount(over: number): Value {
  return new Value({ kind: 'channelCount', over }, [], 1, undefined);
}

/** `a > b ? yes : no`, for each component. */
export function ifGreater(a: Value | number, b: Value | number, yes: Value | number, no: Value | number): Value {
  return elementwise({ kind: 'ifGreater' }, a, b, yes, no);
}

/** `result[out] = Σ coefficient · x[left] · y[right]` over the terms of the table. */
export function product(table: SparseTable, x: Value, y: Value): Value {
  expectSize(x, table.shape[0]);
  expectSize(y, table.shape[1]);
  return new Value({ kind: 'contract', table }, [x, y], table.shape[2], commonAxis([x, y]));
}

/** The components of all `parts`, one after the other. */
export function concatenate(...parts: Value[]): Value {
  const size = parts.reduce((sum, part) => sum + part.size, 0);
  let next = 0;
  const placed = parts.map((part) =>
    part.place(
      size,
      Array.from({ length: part.size }, () => next++),
    ),
  );
  return placed.reduce((sum, part) => sum.add(part));
}

/** Every value that `roots` depend on, arguments before their users. */
export function dependencies(roots: readonly Value[]): Value[] {
  const ordered = new Set<Value>();
  const visit = (value: Value): void => {
    if (ordered.has(value)) return;
    value.args.forEach(visit);
    ordered.add(value);
  };
  roots.forEach(visit);
  return [...ordered];
}

function elementwise(node: Node, ...operands: (Value | number)[]): Value {
  const args = operands.map((operand) => (typeof operand === 'number' ? constant(operand) : operand));
  const size = Math.max(...args.map((arg) => arg.size));
  for (const arg of args) if (arg.size !== 1) expectSize(arg, size);
  return new Value(node, args, size, commonAxis(args));
}

function commonAxis(values: readonly Value[]): Axis {
  const axes = new Set(values.map((value) => value.axis).filter((axis) => axis !== undefined));
  if (axes.size > 1) throw new Error('Values on different channel axes cannot be combined.');
  return [...axes].at(0);
}

function expectSize(value: Value, size: number): void {
  if (value.size !== size) throw new Error(`Expected a value of ${size} components, got one of ${value.size}.`);
}
