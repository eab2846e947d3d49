/** A program as a WebAssembly module that imports its memory and exports `kernel`. Registers become locals. */
import type { Expression, Program, Register, Routine, Statement } from '../builder/program.js';

export interface WasmFeatures {
  readonly sharedMemory: boolean;
  /** The fused multiply-add of relaxed SIMD. */
  readonly fma: boolean;
}

/** All of a 32-bit address space, in pages of 64 KiB. */
export const MAX_PAGES = 2 ** 16;

type Bytes = number | readonly Bytes[];

function flatten(bytes: Bytes, into: number[] = []): number[] {
  if (typeof bytes === 'number') into.push(bytes);
  else for (const part of bytes) flatten(part, into);
  return into;
}

function unsigned(value: number): Bytes {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

function signed(value: number): Bytes {
  return value >= -0x40 && value < 0x40 ? value & 0x7f : [(value & 0x7f) | 0x80, signed(value >> 7)];
}

const list = (items: readonly Bytes[]): Bytes => [unsigned(items.length), items];
const sized = (bytes: Bytes): Bytes => list(flatten(bytes));
const text = (name: string): Bytes => sized([...new TextEncoder().encode(name)]);
const simd = (opcode: number): Bytes => [0xfd, unsigned(opcode)];
const get = ({ index }: Register): Bytes => [0x20, unsigned(index)];
const set = ({ index }: Register): Bytes => [0x21, unsigned(index)];
/** The alignment hint, then the offset. */
const memory = (offset: number): Bytes => [0, unsigned(offset)];

const TYPES = { int: 0x7f, vector: 0x7b };
const SECTION = { type: 1, import: 2, function: 3, export: 7, code: 10 };
const CONTROL = { loop: [0x03, 0x40], if: [0x04, 0x40], else: 0x05, end: 0x0b, branchIf: 0x0d, call: 0x10 };
const I32 = {
  const: 0x41,
  add: 0x6a,
  sub: 0x6b,
  mul: 0x6c,
  div: 0x6d,
  rem: 0x6f,
  less: 0x48,
  equal: 0x46,
  fromI64: 0xa7,
};
const SCALAR = { loadF64: 0x2b, f64ToI64: [0xfc, 0x06], f64ToF32: 0xb6, f32NotEqual: 0x5c };
const V128 = {
  load: simd(0x00),
  loadSplat: simd(0x09),
  store: simd(0x0b),
  const: simd(0x0c),
  shuffle: simd(0x0d),
  splat: simd(0x13),
  extractLane: simd(0x1f),
  ifEqual: simd(0x41),
  ifGreater: simd(0x44),
  select: simd(0x52),
  storeLane: simd(0x5a),
  shiftLeft: simd(0xab),
  sqrt: simd(0xe3),
  add: simd(0xe4),
  sub: simd(0xe5),
  mul: simd(0xe6),
  div: simd(0xe7),
  pseudoMax: simd(0xeb),
  fma: simd(0x105),
  fnma: simd(0x106),
};

export function emitWasm(program: Program, features: WasmFeatures): Uint8Array<ArrayBuffer> {
  const signatures = program.map(({ parameters, registers }) => [
    0x60,
    list(registers.slice(0, parameters).map((type) => TYPES[type])),
    0,
  ]);
  const limits = [features.sharedMemory ? 0x03 : 0x01, 1, unsigned(MAX_PAGES)];
  return Uint8Array.from(
    flatten([
      [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      [SECTION.type, sized(list(signatures))],
      [SECTION.import, sized(list([[text('env'), text('memory'), 0x02, limits]]))],
      [SECTION.function, sized(list(program.map((_, i) => unsigned(i))))],
      [SECTION.export, sized(list([[text('kernel'), 0x00, unsigned(program.length - 1)]]))],
      [SECTION.code, sized(list(program.map((routine) => sized(emitRoutine(routine, features)))))],
    ]),
  );
}

function emitRoutine({ parameters, registers, body }: Routine, features: WasmFeatures): Bytes {
  const emit = (s: Statement): Bytes => {
    switch (s.kind) {
      case 'assign':
        return [emitExpression(s.value, s.args.map(get), features), set(s.target)];
      case 'store':
        return [get(s.address), get(s.value), V128.store, memory(s.offset)];
      case 'storeFirst':
        return [get(s.address), get(s.value), V128.storeLane, memory(s.offset), 0];
      case 'prefetch':
        return [];
      case 'loop': {
        const goesOn = [get(s.counter), get(s.end), I32.less];
        const advance = [get(s.counter), I32.const, signed(s.step), I32.add, set(s.counter)];
        return [
          goesOn,
          CONTROL.if,
          CONTROL.loop,
          s.body.map(emit),
          advance,
          goesOn,
          CONTROL.branchIf,
          0,
          CONTROL.end,
          CONTROL.end,
        ];
      }
      case 'if':
        return [get(s.condition), CONTROL.if, s.yes.map(emit), CONTROL.else, s.no.map(emit), CONTROL.end];
      case 'call':
        return [s.args.map(get), CONTROL.call, unsigned(s.routine)];
    }
  };
  return [list(registers.slice(parameters).map((type) => [1, TYPES[type]])), body.map(emit), CONTROL.end];
}

function emitExpression(e: Expression, [a, b, c, d]: Bytes[], { fma }: WasmFeatures): Bytes {
  switch (e.kind) {
    case 'copy':
      return a;
    case 'int':
      return [I32.const, signed(e.value | 0)];
    case 'intOperator':
      return [a, b, I32[e.operator]];
    case 'readInt':
      // By way of 64 bits, since an address may be above 2³¹ and a stride below 0.
      return [a, SCALAR.loadF64, memory(e.offset), SCALAR.f64ToI64, I32.fromI64];
    case 'readFloat':
      return [a, SCALAR.loadF64, memory(e.offset), SCALAR.f64ToF32, V128.splat];
    case 'load':
      return [a, V128.load, memory(e.offset)];
    case 'broadcast':
      return [a, V128.loadSplat, memory(e.offset)];
    case 'splat':
      return [V128.const, [...new Uint8Array(new Float32Array(4).fill(e.value).buffer)]];
    case 'vectorOperator':
      return [a, b, V128[e.operator]];
    case 'fma':
      return fma ? [a, b, c, V128.fma] : [c, a, b, V128.mul, V128.add];
    case 'fnma':
      return fma ? [a, b, c, V128.fnma] : [c, a, b, V128.mul, V128.sub];
    case 'sqrt':
      return [a, V128.sqrt];
    case 'max':
      return [b, a, V128.pseudoMax];
    case 'ifGreater':
    case 'ifEqual':
      return [c, d, a, b, V128[e.kind], V128.select];
    case 'shuffle':
      return [a, b, V128.shuffle, e.lanes.map((lane) => [0, 1, 2, 3].map((byte) => 4 * lane + byte))];
    case 'toExponent':
      return [a, I32.const, 23, V128.shiftLeft];
    case 'isNaN':
      return [a, V128.extractLane, 0, a, V128.extractLane, 0, SCALAR.f32NotEqual];
  }
}
