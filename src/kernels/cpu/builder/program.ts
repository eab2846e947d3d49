/** What the builder produces and the emitters read: routines of three-address statements on two kinds of register. */

/** An `int` is as wide as an address. A `vector` holds `lanes` float32 values. */
export type RegisterType = 'int' | 'vector';

export interface Register {
  readonly type: RegisterType;
  /** Counts the registers of one routine, its parameters first. */
  readonly index: number;
}

export type IntOperator = 'add' | 'sub' | 'mul' | 'div' | 'rem' | 'less' | 'equal';
export type VectorOperator = 'add' | 'sub' | 'mul' | 'div';

/** Addresses and offsets count bytes. No access needs to be aligned. */
export type Expression =
  | { readonly kind: 'copy' }
  | { readonly kind: 'int'; readonly value: number }
  | { readonly kind: 'intOperator'; readonly operator: IntOperator }
  /** Arguments and tables are float64, which JavaScript writes without conversion. */
  | { readonly kind: 'readInt' | 'readFloat' | 'load' | 'broadcast'; readonly offset: number }
  | { readonly kind: 'splat'; readonly value: number }
  | { readonly kind: 'vectorOperator'; readonly operator: VectorOperator }
  /** `fma` is a · b + c, and `fnma` is c − a · b. `max` is a > b ? a : b. */
  | { readonly kind: 'fma' | 'fnma' | 'sqrt' | 'max' }
  /** From a, b, yes and no. */
  | { readonly kind: 'ifGreater' | 'ifEqual' }
  /** Lanes of two vectors, counted through the first and on through the second. */
  | { readonly kind: 'shuffle'; readonly lanes: readonly number[] }
  /** Shifts the bits of each lane left by 23, so that its lowest ones become the exponent. */
  | { readonly kind: 'toExponent' }
  /** An int: whether the first lane is NaN. */
  | { readonly kind: 'isNaN' };

export type Statement =
  | { readonly kind: 'assign'; readonly target: Register; readonly value: Expression; readonly args: Register[] }
  /** `storeFirst` writes the first lane alone. */
  | {
      readonly kind: 'store' | 'storeFirst';
      readonly address: Register;
      readonly offset: number;
      readonly value: Register;
    }
  /** A hint that the address will be used soon. It may lie outside all memory. */
  | { readonly kind: 'prefetch'; readonly address: Register; readonly offset: number }
  /** `while (counter < end) { body; counter += step }` */
  | {
      readonly kind: 'loop';
      readonly counter: Register;
      readonly end: Register;
      readonly step: number;
      readonly body: Statement[];
    }
  | { readonly kind: 'if'; readonly condition: Register; readonly yes: Statement[]; readonly no: Statement[] }
  | { readonly kind: 'call'; readonly routine: number; readonly args: Register[] };

export interface Routine {
  readonly parameters: number;
  readonly registers: RegisterType[];
  readonly body: Statement[];
}

/** A routine calls only earlier ones. The last is the kernel, and takes its arguments' address, a task and a thread. */
export type Program = readonly Routine[];

/** What a kernel may assume about the processor. */
export interface Target {
  /** 4, 8 or 16. */
  readonly lanes: number;
  /** How many rows of two vectors a matrix product keeps in registers. */
  readonly tileRows: number;
}
