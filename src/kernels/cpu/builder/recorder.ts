/** The routine that is being written. Building a program is synchronous, so there is one at a time. */
import type { Expression, Program, Register, RegisterType, Routine, Statement, Target } from './program.js';

interface Recording {
  readonly target: Target;
  readonly routines: Routine[];
  readonly numbers: Map<object, number>;
  registers: RegisterType[];
  block: Statement[];
}

let active: Recording | undefined;

function recording(): Recording {
  if (!active) throw new Error('Kernel values exist only while a kernel is being built.');
  return active;
}

export function target(): Target {
  return recording().target;
}

export function emit(statement: Statement): void {
  recording().block.push(statement);
}

export function assign(type: RegisterType, value: Expression, ...args: Register[]): Register {
  const register = { type, index: recording().registers.push(type) - 1 };
  emit({ kind: 'assign', target: register, value, args });
  return register;
}

/** The statements that `write` emits. */
export function recordBlock(write?: () => void): Statement[] {
  const state = recording();
  const [outer, block] = [state.block, []];
  state.block = block;
  write?.();
  state.block = outer;
  return block;
}

/** Adds a routine to the program, once for each `write`, and gives its number. */
export function recordRoutine(parameters: readonly RegisterType[], write: (registers: Register[]) => void): number {
  const state = recording();
  let number = state.numbers.get(write);
  if (number === undefined) {
    const [outer, registers] = [state.registers, [...parameters]];
    state.registers = registers;
    const body = recordBlock(() => write(parameters.map((type, index) => ({ type, index }))));
    state.registers = outer;
    number = state.routines.push({ parameters: parameters.length, registers, body }) - 1;
    state.numbers.set(write, number);
  }
  return number;
}

export function recordProgram(processor: Target, write: (registers: Register[]) => void): Program {
  active = { target: processor, routines: [], numbers: new Map(), registers: [], block: [] };
  try {
    recordRoutine(['int', 'int', 'int'], write);
    return active.routines;
  } finally {
    active = undefined;
  }
}
