/** Named, typed arguments: of a kernel, of a routine, and of the rows of a table. */
import type { Program, Register, Target } from './program.js';
import { emit, recordProgram, recordRoutine } from './recorder.js';
import { int, Int, Pointer, Table, vector, Vector, type IntLike, type VectorLike } from './values.js';

const CLASSES = { int: Int, pointer: Pointer, float: Vector, table: Table };

export type Fields = Readonly<Record<string, keyof typeof CLASSES>>;

/** The fields as a kernel sees them. */
export type Values<F extends Fields> = { readonly [Name in keyof F]: InstanceType<(typeof CLASSES)[F[Name]]> };

/** The fields as JavaScript gives them. A pointer is an address. */
export type Numbers<F extends Fields> = {
  readonly [Name in keyof F]: F[Name] extends 'table' ? ArrayLike<number> : number;
};

type Operands<F extends Fields> = {
  readonly [Name in keyof F]: { int: IntLike; pointer: Pointer; float: VectorLike; table: Table }[F[Name]];
};

/** The layout of the rows of a table. */
export class Row<const F extends Fields> {
  private readonly names: string[];

  constructor(private readonly fields: F) {
    this.names = Object.keys(fields);
  }

  pack(rows: readonly Readonly<Record<keyof F, number>>[]): Float64Array {
    const { names } = this;
    const table = new Float64Array(rows.length * names.length);
    rows.forEach((row, i) => names.forEach((name, j) => (table[i * names.length + j] = row[name])));
    return table;
  }

  read(table: Table, index: IntLike): Values<F> {
    const row = table.at(int(index).mul(this.names.length));
    return Object.fromEntries(this.names.map((name, j) => [name, row[this.fields[name]](j)])) as Values<F>;
  }
}

/** A function that kernels call. A program holds one copy of it, however often it is called. */
export function routine<const F extends Fields>(
  fields: F,
  body: (args: Values<F>) => void,
): (args: Operands<F>) => void {
  const entries = Object.entries(fields);
  const write = (registers: Register[]): void =>
    body(Object.fromEntries(entries.map(([name, type], i) => [name, new CLASSES[type](registers[i])])) as Values<F>);
  return (operands) => {
    const args = entries.map(([name, type]) => {
      const operand: IntLike | VectorLike | Pointer | Table = operands[name];
      return (typeof operand !== 'number' ? operand : type === 'float' ? vector(operand) : int(operand)).register;
    });
    emit({
      kind: 'call',
      routine: recordRoutine(
        args.map(({ type }) => type),
        write,
      ),
      args,
    });
  };
}

/** The start of every kernel's arguments. */
export const SCRATCH_FIELDS = ['address', 'valuesPerThread'] as const;

/** Work that is cut into tasks, which run in any order and on any thread. No result may depend on either. */
export class Kernel<const F extends Fields> {
  readonly entries: readonly (readonly [name: string, isTable: boolean])[];

  /** @param body Its `scratch` belongs to the thread, and starts out undefined. */
  constructor(
    private readonly fields: F,
    private readonly body: (args: Values<F>, task: Int, scratch: Pointer) => void,
  ) {
    this.entries = Object.entries(fields).map(([name, type]) => [name, type === 'table']);
  }

  build(target: Target): Program {
    return recordProgram(target, ([address, task, thread]) => {
      const header = new Table(address);
      const scratch = header.pointer(0).at(header.int(1).mul(new Int(thread)));
      this.body(new Row(this.fields).read(header.at(SCRATCH_FIELDS.length), 0), new Int(task), scratch);
    });
  }
}
