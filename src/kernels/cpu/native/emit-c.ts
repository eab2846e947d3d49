/** A program as C, in the vector extensions of GCC and Clang. Only numbers and fixed words reach the source. */
import type { Expression, Program, Register, Routine, Statement } from '../builder/program.js';

const SYMBOLS = { add: '+', sub: '-', mul: '*', div: '/', rem: '%', less: '<', equal: '==' };

function prelude(lanes: number): string {
  const each = (lane: (i: number) => string): string => Array.from({ length: lanes }, (_, i) => lane(i)).join(', ');
  return `typedef __INTPTR_TYPE__ Int;
typedef float Vector __attribute__((vector_size(${4 * lanes})));
typedef float Unaligned __attribute__((vector_size(${4 * lanes}), aligned(4), may_alias));
typedef int Mask __attribute__((vector_size(${4 * lanes})));
typedef unsigned Bits __attribute__((vector_size(${4 * lanes})));
#define INLINE static inline __attribute__((always_inline))
#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Mask){__VA_ARGS__})
#endif
INLINE Vector splat(float x) { return (Vector){${each(() => 'x')}}; }
#if defined(__AVX__) && ${lanes} == 8
INLINE Vector root(Vector x) { return __builtin_ia32_sqrtps256(x); }
INLINE Vector larger(Vector a, Vector b) { return __builtin_ia32_maxps256(a, b); }
INLINE Vector choose(Mask m, Vector yes, Vector no) { return __builtin_ia32_blendvps256(no, yes, (Vector)m); }
#else
INLINE Vector choose(Mask m, Vector yes, Vector no) { return (Vector)((m & (Mask)yes) | (~m & (Mask)no)); }
INLINE Vector root(Vector x) { return (Vector){${each((i) => `__builtin_sqrtf(x[${i}])`)}}; }
INLINE Vector larger(Vector a, Vector b) { return choose(a > b, a, b); }
#endif
`;
}

/** The library's one export, `kernel_address`, gives the address of the kernel. */
export function emitC(program: Program, lanes: number): string {
  const entry = `Int kernel_address(void) { return (Int)routine${program.length - 1}; }\n`;
  return prelude(lanes) + program.map(emitRoutine).join('') + entry;
}

function emitRoutine({ parameters, registers, body }: Routine, number: number): string {
  const declarations = registers.map((type, index) => `${type === 'int' ? 'Int' : 'Vector'} r${index}`);
  const locals = declarations.slice(parameters).map((declaration) => `${declaration};`);
  const signature = `static __attribute__((noinline)) void routine${number}(${declarations.slice(0, parameters).join(', ')})`;
  return `${signature} {\n${locals.join(' ')}\n${emitBlock(body)}}\n`;
}

function name({ index }: Register): string {
  return `r${index}`;
}

function emitBlock(statements: readonly Statement[]): string {
  return statements.map((statement) => `${emitStatement(statement)}\n`).join('');
}

function emitStatement(s: Statement): string {
  switch (s.kind) {
    case 'assign':
      return `${name(s.target)} = ${emitExpression(s.value, s.args.map(name))};`;
    case 'store':
      return `${access('Unaligned', name(s.address), s.offset)} = ${name(s.value)};`;
    case 'storeFirst':
      return `${access('float', name(s.address), s.offset)} = ${name(s.value)}[0];`;
    case 'prefetch':
      return `__builtin_prefetch(&${access('float', name(s.address), s.offset)}, 0, 2);`;
    case 'loop':
      return `for (; ${name(s.counter)} < ${name(s.end)}; ${name(s.counter)} += ${s.step}) {\n${emitBlock(s.body)}}`;
    case 'if':
      return `if (${name(s.condition)}) {\n${emitBlock(s.yes)}} else {\n${emitBlock(s.no)}}`;
    case 'call':
      return `routine${s.routine}(${s.args.map(name).join(', ')});`;
  }
}

function access(type: string, address: string, offset: number): string {
  return `*(${type} *)((char *)${address} + ${offset})`;
}

function emitExpression(e: Expression, [a, b, c, d]: string[]): string {
  switch (e.kind) {
    case 'copy':
      return a;
    case 'int':
      return `${e.value}`;
    case 'intOperator':
    case 'vectorOperator':
      return `${a} ${SYMBOLS[e.operator]} ${b}`;
    case 'readInt':
      return `(Int)${access('double', a, e.offset)}`;
    case 'readFloat':
      return `splat(${access('double', a, e.offset)})`;
    case 'load':
      return access('Unaligned', a, e.offset);
    case 'broadcast':
      return `splat(${access('float', a, e.offset)})`;
    case 'splat':
      return `splat(${floatLiteral(e.value)})`;
    case 'fma':
      return `${a} * ${b} + ${c}`;
    case 'fnma':
      return `${c} - ${a} * ${b}`;
    case 'sqrt':
      return `root(${a})`;
    case 'max':
      return `larger(${a}, ${b})`;
    case 'ifGreater':
      return `choose(${a} > ${b}, ${c}, ${d})`;
    case 'ifEqual':
      return `choose(${a} == ${b}, ${c}, ${d})`;
    case 'shuffle':
      return `SHUFFLE(${a}, ${b}, ${e.lanes.join(', ')})`;
    case 'toExponent':
      return `(Vector)((Bits)${a} << 23)`;
    case 'isNaN':
      return `${a}[0] != ${a}[0]`;
  }
}

function floatLiteral(value: number): string {
  const rounded = Math.fround(value);
  if (Number.isNaN(rounded)) return '__builtin_nanf("")';
  return Number.isFinite(rounded) ? `${rounded.toExponential(8)}f` : `${rounded < 0 ? '-' : ''}__builtin_inff()`;
}
