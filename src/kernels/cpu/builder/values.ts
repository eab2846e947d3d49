/** Values that exist when a kernel runs. Calling a method on one writes an instruction. */
import type { IntOperator, Register, VectorOperator } from './program.js';
import { assign, emit } from './recorder.js';

export type IntLike = Int | number;
export type VectorLike = Vector | number;

abstract class Held {
  constructor(readonly register: Register) {}

  /** A new register with the same value, which `set` may change. */
  variable(): this {
    const copy = assign(this.register.type, { kind: 'copy' }, this.register);
    return new (this.constructor as new (register: Register) => this)(copy);
  }

  set(value: this): void {
    emit({ kind: 'assign', target: this.register, value: { kind: 'copy' }, args: [value.register] });
  }
}

export class Int extends Held {
  add(other: IntLike): Int {
    return new Int(intOperation('add', this, other));
  }
  sub(other: IntLike): Int {
    return new Int(intOperation('sub', this, other));
  }
  mul(other: IntLike): Int {
    return new Int(intOperation('mul', this, other));
  }
  /** Rounds towards zero. */
  div(other: IntLike): Int {
    return new Int(intOperation('div', this, other));
  }
  rem(other: IntLike): Int {
    return new Int(intOperation('rem', this, other));
  }
  /** 1 or 0. */
  less(other: IntLike): Int {
    return new Int(intOperation('less', this, other));
  }
  equal(other: IntLike): Int {
    return new Int(intOperation('equal', this, other));
  }
  min(other: IntLike): Int {
    return this.sub(other).mul(this.less(other)).add(other);
  }
}

export function int(value: IntLike): Int {
  return typeof value === 'number' ? new Int(assign('int', { kind: 'int', value })) : value;
}

function intOperation(operator: IntOperator, left: Held, right: IntLike): Register {
  return assign('int', { kind: 'intOperator', operator }, left.register, int(right).register);
}

export class Vector extends Held {
  add(other: VectorLike): Vector {
    return this.operate('add', other);
  }
  sub(other: VectorLike): Vector {
    return this.operate('sub', other);
  }
  mul(other: VectorLike): Vector {
    return this.operate('mul', other);
  }
  div(other: VectorLike): Vector {
    return this.operate('div', other);
  }
  /** `this · factor + addend`, fused where the processor can. */
  fma(factor: VectorLike, addend: VectorLike): Vector {
    return vectorOperation('fma', this, factor, addend);
  }
  /** `minuend − this · factor`. */
  fnma(factor: VectorLike, minuend: VectorLike): Vector {
    return vectorOperation('fnma', this, factor, minuend);
  }
  sqrt(): Vector {
    return vectorOperation('sqrt', this);
  }
  /** `other` if either is NaN. */
  max(other: VectorLike): Vector {
    return vectorOperation('max', this, other);
  }
  toExponent(): Vector {
    return vectorOperation('toExponent', this);
  }
  shuffle(other: Vector, lanes: readonly number[]): Vector {
    return new Vector(assign('vector', { kind: 'shuffle', lanes }, this.register, other.register));
  }
  firstIsNaN(): Int {
    return new Int(assign('int', { kind: 'isNaN' }, this.register));
  }

  private operate(operator: VectorOperator, other: VectorLike): Vector {
    return new Vector(assign('vector', { kind: 'vectorOperator', operator }, this.register, vector(other).register));
  }
}

export function vector(value: VectorLike): Vector {
  return typeof value === 'number' ? new Vector(assign('vector', { kind: 'splat', value })) : value;
}

/** `a > b ? yes : no`, lane by lane. */
export function ifGreater(a: VectorLike, b: VectorLike, yes: VectorLike, no: VectorLike): Vector {
  return vectorOperation('ifGreater', a, b, yes, no);
}

export function ifEqual(a: VectorLike, b: VectorLike, yes: VectorLike, no: VectorLike): Vector {
  return vectorOperation('ifEqual', a, b, yes, no);
}

function vectorOperation(
  kind: 'fma' | 'fnma' | 'sqrt' | 'max' | 'toExponent' | 'ifGreater' | 'ifEqual',
  ...args: VectorLike[]
): Vector {
  return new Vector(assign('vector', { kind }, ...args.map((arg) => vector(arg).register)));
}

/** The address of float32 values. All indices count those. */
export class Pointer extends Held {
  at(index: IntLike): Pointer {
    return new Pointer(intOperation('add', this, typeof index === 'number' ? 4 * index : index.mul(4)));
  }
  isNull(): Int {
    return new Int(intOperation('equal', this, 0));
  }
  load(index: IntLike = 0): Vector {
    const [address, offset] = this.locate(index);
    return new Vector(assign('vector', { kind: 'load', offset }, address));
  }
  /** One value, in every lane. */
  broadcast(index: IntLike = 0): Vector {
    const [address, offset] = this.locate(index);
    return new Vector(assign('vector', { kind: 'broadcast', offset }, address));
  }
  store(index: IntLike, value: VectorLike): void {
    const [address, offset] = this.locate(index);
    emit({ kind: 'store', address, offset, value: vector(value).register });
  }
  prefetch(index: IntLike = 0): void {
    const [address, offset] = this.locate(index);
    emit({ kind: 'prefetch', address, offset });
  }
  storeFirst(index: IntLike, value: VectorLike): void {
    const [address, offset] = this.locate(index);
    emit({ kind: 'storeFirst', address, offset, value: vector(value).register });
  }

  private locate(index: IntLike): [Register, number] {
    return typeof index === 'number' ? [this.register, 4 * index] : [this.at(index).register, 0];
  }
}

export function nullPointer(): Pointer {
  return new Pointer(int(0).register);
}

/** The address of numbers that JavaScript wrote. */
export class Table extends Held {
  at(index: IntLike): Table {
    return new Table(intOperation('add', this, int(index).mul(8)));
  }
  int(index: IntLike): Int {
    return new Int(this.read('readInt', index));
  }
  pointer(index: IntLike): Pointer {
    return new Pointer(this.read('readInt', index));
  }
  table(index: IntLike): Table {
    return new Table(this.read('readInt', index));
  }
  float(index: IntLike): Vector {
    return new Vector(this.read('readFloat', index));
  }

  private read(kind: 'readInt' | 'readFloat', index: IntLike): Register {
    const [table, offset] = typeof index === 'number' ? [this, 8 * index] : [this.at(index), 0];
    return assign(kind === 'readInt' ? 'int' : 'vector', { kind, offset }, table.register);
  }
}
