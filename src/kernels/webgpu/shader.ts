/** The frame of every shader: its bindings, its named arguments, and a grid of any size folded into two axes. */

type ArgumentType = 'u32' | 'f32' | 'table';
export type Arguments = Readonly<Record<string, ArgumentType>>;

/** A table holds whole numbers. Put a float into one with `bitsOf`. */
export type ArgumentValues<A extends Arguments> = {
  readonly [Name in keyof A]: A[Name] extends 'table' ? ArrayLike<number> : number;
};

export type Element = 'f32' | 'vec4f' | 'u32';

/** The rows in a block of a tiled tensor: a warp reads one feature of a block in one transaction. */
export const WIDTH = 32;

/** Of the eight storage buffers that every device has, one is the output and one holds the arguments. */
export const MOST_INPUTS = 6;

export interface ShaderSource<A extends Arguments> {
  readonly name: string;
  /** The element types of the arrays `in0`, `in1`, … and `out`. */
  readonly inputs: readonly Element[];
  readonly output: Element;
  /** Each is a constant of its name in `main`. That of a table is the index of its first entry in `words`. */
  readonly args: A;
  /** At most 128, which devices in compatibility mode have too. */
  readonly threads: number;
  readonly declarations?: string;
  /** The body of `main`, which knows the number of its workgroup as `job` and of its invocation as `thread`. */
  readonly main: string;
}

export class Shader<const A extends Arguments> {
  constructor(readonly source: ShaderSource<A>) {}

  get code(): string {
    const { inputs, output, args, threads, declarations = '', main } = this.source;
    const constants = Object.entries(args).map(
      ([name, type], i) => `let ${name} = ${type === 'f32' ? `real(${i + 1})` : `words[${i + 1}]`};`,
    );
    return `@group(0) @binding(0) var<storage, read> words: array<u32>;
@group(0) @binding(1) var<storage, read_write> out: array<${output}>;
${inputs.map((type, i) => `@group(0) @binding(${i + 2}) var<storage, read> in${i}: array<${type}>;`).join('\n')}
const WIDTH = ${WIDTH}u;
fn real(index: u32) -> f32 { return bitcast<f32>(words[index]); }
${declarations}
@compute @workgroup_size(${threads})
fn main(@builtin(workgroup_id) cell: vec3u, @builtin(num_workgroups) grid: vec3u, @builtin(local_invocation_index) thread: u32) {
  let job = cell.y * grid.x + cell.x;
  if (job >= words[0]) { return; }
  ${constants.join('\n  ')}
  ${main}
}`;
  }

  pack(jobs: number, values: ArgumentValues<A>): Uint32Array<ArrayBuffer> {
    const entries = Object.entries(this.source.args).map(([name, type]) => [type, values[name]] as const);
    let next = 1 + entries.length;
    const words = new Uint32Array(
      entries.reduce((length, [, value]) => length + (typeof value === 'number' ? 0 : value.length), next),
    );
    words[0] = jobs;
    entries.forEach(([type, value], i) => {
      if (typeof value === 'number') words[i + 1] = type === 'f32' ? bitsOf(value) : value;
      else {
        words.set(value, (words[i + 1] = next));
        next += value.length;
      }
    });
    return words;
  }
}

const converter = new DataView(new ArrayBuffer(4));

export function bitsOf(value: number): number {
  converter.setFloat32(0, value);
  return converter.getUint32(0);
}

/** Constants that read the consecutive entries of a table's row. */
export function readRow(table: string, index: string, names: readonly string[]): string {
  return names.map((name, i) => `let ${name} = words[${table} + (${index}) * ${names.length}u + ${i}u];`).join(' ');
}

export function packRows<Name extends string>(
  names: readonly Name[],
  rows: readonly Readonly<Record<Name, number>>[],
): Uint32Array {
  return Uint32Array.from(rows.flatMap((row) => names.map((name) => row[name])));
}

/** `fn fetch(slot, index)`, which reads from the one of the first `count` inputs that `slot` names, and else gives 1. */
export function fetchFunction(count: number, type: Element): string {
  const cases = Array.from({ length: count }, (_, slot) => `case ${slot}u: { return in${slot}[index]; }`);
  return `fn fetch(slot: u32, index: u32) -> ${type} { switch slot { ${cases.join(' ')} default: { return ${type}(1); } } }`;
}

export function unrolled(count: number, line: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => line(index)).join('\n');
}

/** Each tensor gets a binding of its own, except that those past the last binding share it. */
export function spread<T>(tensors: readonly T[], bindings: number): T[][] {
  return Array.from({ length: bindings }, (_, i) => tensors.slice(i, i === bindings - 1 ? undefined : i + 1));
}
