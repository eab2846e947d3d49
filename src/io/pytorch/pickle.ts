// Reads Python's pickle format, protocols 1 to 5, as data. Where Python would import a name or call it, this only
// notes that the pickle asks for it.

import { FormatError } from '../stored-array.js';

export type Pickled = null | boolean | number | string | Uint8Array | Pickled[] | PickledObject;

/** A dict, a name from a module, a call of something, or a reference to data outside the pickle. */
export interface PickledObject {
  readonly kind: 'dict' | 'global' | 'call' | 'persistent';
  /** `module.name` of a global, or of the global that is called. */
  readonly name: string;
  readonly args: readonly Pickled[];
  /** The keys and values that were set on it, alternately. */
  readonly items: Pickled[];
  state?: Pickled;
}

export interface Pickle {
  readonly value: Pickled;
  readonly end: number;
  /** Every name that Python would have imported. */
  readonly globals: ReadonlySet<string>;
  /** The identifiers of all data outside the pickle. */
  readonly references: readonly Pickled[];
}

/** A tensor takes about 35. */
const MAX_OPERATIONS = 2_000_000;
const MAX_LINE_BYTES = 1000;
const STOP = 0x2e;

/** Reads the pickle that starts at `start`. */
export function readPickle(bytes: Uint8Array, start = 0): Pickle {
  const machine = new Machine(bytes, start);
  for (let count = 0; count < MAX_OPERATIONS; count++) {
    const code = machine.unsigned(1);
    if (code === STOP) return { value: machine.pop(), end: machine.at, ...machine.mentions };
    const operation = OPERATIONS[code];
    if (!operation) throw damaged(`byte ${machine.at - 1} of its pickle is no instruction that PyTorch writes`);
    operation(machine);
  }
  throw new FormatError(`The pickle has more than ${MAX_OPERATIONS} instructions. Save the state dict alone.`);
}

export function isObject(value: Pickled | undefined): value is PickledObject {
  return typeof value === 'object' && value !== null && 'kind' in value;
}

export function damaged(reason: string): FormatError {
  return new FormatError(`Not a whole PyTorch file: ${reason}. Copy or save it again.`);
}

const decoder = new TextDecoder();

class Machine {
  readonly memo = new Map<number, Pickled>();
  readonly mentions = { globals: new Set<string>(), references: [] as Pickled[] };
  private readonly stack: Pickled[] = [];
  private readonly marks: number[] = [];

  constructor(
    private readonly bytes: Uint8Array,
    public at: number,
  ) {}

  take(length: number): Uint8Array {
    if (length > this.bytes.length - this.at) throw damaged('its pickle ends early');
    return this.bytes.subarray(this.at, (this.at += length));
  }

  unsigned(width: number): number {
    return this.take(width).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  /** In two's complement. It is rounded above 2⁵³, where no size or offset lies. */
  signed(width: number): number {
    const digits = this.take(width);
    const flip = digits[width - 1] >= 128 ? 255 : 0;
    const magnitude = digits.reduceRight((value, byte) => value * 256 + (byte ^ flip), 0);
    return flip ? -magnitude - 1 : magnitude;
  }

  line(): string {
    const length = this.bytes.subarray(this.at, this.at + MAX_LINE_BYTES).indexOf(0x0a);
    if (length < 0) throw damaged('a line of its pickle has no end');
    return decoder.decode(this.take(length + 1).subarray(0, length));
  }

  push(value: Pickled): void {
    this.stack.push(value);
  }

  top(): Pickled {
    if (this.stack.length <= (this.marks.at(-1) ?? 0)) throw damaged('its pickle uses a value that it has not made');
    return this.stack[this.stack.length - 1];
  }

  pop(): Pickled {
    const value = this.top();
    this.stack.pop();
    return value;
  }

  popMany(count: number): Pickled[] {
    return Array.from({ length: count }, () => this.pop()).reverse();
  }

  mark(): void {
    this.marks.push(this.stack.length);
  }

  popToMark(): Pickled[] {
    const mark = this.marks.pop();
    if (mark === undefined) throw damaged('its pickle closes a group that it has not opened');
    return this.stack.splice(mark);
  }

  recall(index: number): void {
    const value = this.memo.get(index);
    if (value === undefined) throw damaged('its pickle refers to a value that it has not made');
    this.push(value);
  }

  /** Adds to the list, set or dict on top. */
  extend(values: readonly Pickled[]): void {
    const target = this.top();
    const list = isObject(target) ? target.items : target;
    if (!Array.isArray(list)) throw damaged('its pickle adds to something that is no container');
    for (const value of values) list.push(value);
  }
}

type Operation = (machine: Machine) => unknown;

const object = (kind: PickledObject['kind'], name = '', args: Pickled[] = []): PickledObject => {
  return { kind, name, args, items: [] };
};
const pushing = (make: (machine: Machine) => Pickled): Operation => {
  return (machine) => machine.push(make(machine));
};
const text = (width: number): Operation => pushing((m) => decoder.decode(m.take(m.unsigned(width))));
const raw = (width: number): Operation => pushing((m) => m.take(m.unsigned(width)));

function global({ mentions }: Machine, [module, name]: Pickled[]): PickledObject {
  if (typeof module !== 'string' || typeof name !== 'string' || module.length + name.length > MAX_LINE_BYTES) {
    throw damaged('its pickle has a broken name');
  }
  mentions.globals.add(`${module}.${name}`);
  return object('global', `${module}.${name}`);
}

function call([callee, args]: Pickled[]): PickledObject {
  if (!isObject(callee) || !Array.isArray(args)) throw damaged('its pickle has a broken call');
  return object('call', callee.name, args);
}

/** By their codes, with the names that Python's `pickletools` has for them. Tuples and sets become lists. */
const OPERATIONS: Readonly<Record<number, Operation | undefined>> = {
  0x80: (m) => m.take(1), // PROTO
  0x95: (m) => m.take(8), // FRAME
  0x28: (m) => m.mark(), // MARK
  0x30: (m) => m.pop(), // POP
  0x31: (m) => m.popToMark(), // POP_MARK
  0x32: pushing((m) => m.top()), // DUP

  0x4e: pushing(() => null), // NONE
  0x88: pushing(() => true), // NEWTRUE
  0x89: pushing(() => false), // NEWFALSE
  0x49: pushing((m) => parseInt(m.line())), // INT
  0x4c: pushing((m) => parseInt(m.line())), // LONG
  0x4b: pushing((m) => m.unsigned(1)), // BININT1
  0x4d: pushing((m) => m.unsigned(2)), // BININT2
  0x4a: pushing((m) => m.signed(4)), // BININT
  0x8a: pushing((m) => m.signed(m.unsigned(1))), // LONG1
  0x8b: pushing((m) => m.signed(m.unsigned(4))), // LONG4
  0x47: pushing((m) => new DataView(new Uint8Array(m.take(8)).buffer).getFloat64(0)), // BINFLOAT
  0x55: text(1), // SHORT_BINSTRING
  0x54: text(4), // BINSTRING
  0x8c: text(1), // SHORT_BINUNICODE
  0x58: text(4), // BINUNICODE
  0x8d: text(8), // BINUNICODE8
  0x43: raw(1), // SHORT_BINBYTES
  0x42: raw(4), // BINBYTES
  0x8e: raw(8), // BINBYTES8
  0x96: raw(8), // BYTEARRAY8

  0x29: pushing(() => []), // EMPTY_TUPLE
  0x5d: pushing(() => []), // EMPTY_LIST
  0x8f: pushing(() => []), // EMPTY_SET
  0x7d: pushing(() => object('dict')), // EMPTY_DICT
  0x85: pushing((m) => m.popMany(1)), // TUPLE1
  0x86: pushing((m) => m.popMany(2)), // TUPLE2
  0x87: pushing((m) => m.popMany(3)), // TUPLE3
  0x74: pushing((m) => m.popToMark()), // TUPLE
  0x91: pushing((m) => m.popToMark()), // FROZENSET
  0x61: (m) => m.extend(m.popMany(1)), // APPEND
  0x73: (m) => m.extend(m.popMany(2)), // SETITEM
  0x65: (m) => m.extend(m.popToMark()), // APPENDS
  0x75: (m) => m.extend(m.popToMark()), // SETITEMS
  0x90: (m) => m.extend(m.popToMark()), // ADDITEMS

  0x71: (m) => m.memo.set(m.unsigned(1), m.top()), // BINPUT
  0x72: (m) => m.memo.set(m.unsigned(4), m.top()), // LONG_BINPUT
  0x94: (m) => m.memo.set(m.memo.size, m.top()), // MEMOIZE
  0x68: (m) => m.recall(m.unsigned(1)), // BINGET
  0x6a: (m) => m.recall(m.unsigned(4)), // LONG_BINGET

  0x63: pushing((m) => global(m, [m.line(), m.line()])), // GLOBAL
  0x93: pushing((m) => global(m, m.popMany(2))), // STACK_GLOBAL
  0x52: pushing((m) => call(m.popMany(2))), // REDUCE
  0x81: pushing((m) => call(m.popMany(2))), // NEWOBJ
  0x92: pushing((m) => call(m.popMany(3))), // NEWOBJ_EX
  // BINPERSID
  0x51(m) {
    m.mentions.references.push(m.top());
    m.push(object('persistent', '', [m.pop()]));
  },
  // BUILD
  0x62(m) {
    const [state, target] = [m.pop(), m.top()];
    if (!isObject(target)) throw damaged('its pickle sets the state of something that is no object');
    target.state = state;
  },
};
