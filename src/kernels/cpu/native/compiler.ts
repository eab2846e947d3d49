import { nodeModule } from '../../node-modules.js';
import { cached, cacheFolder } from './cache.js';

/** Tried in order: x86 has the first, ARM the second. */
const PROCESSOR_FLAGS = [['-march=native'], ['-mcpu=native'], []];
const FLAGS = [
  '-O2',
  '-ffp-contract=fast',
  '-fno-math-errno',
  '-fno-strict-aliasing',
  '-fPIC',
  '-shared',
  '-pipe',
  '-w',
];

/** These follow `$CC`. Reordered arithmetic would cancel the rounding in `exp`, and drop the tests for NaN. */
const OVERRULING_FLAGS = ['-fno-fast-math', '-fno-unsafe-math-optimizations', '-fvisibility=default'];

/** The system's C compiler: `$CC`, or else the first of `cc`, `gcc` and `clang` that runs. */
export class Compiler {
  private constructor(
    private readonly command: readonly string[],
    /** Its predefined macros, which name its version and every feature of the processor that it will use. */
    private readonly macros: string,
    private readonly folder: string,
  ) {}

  static find(): Compiler {
    const chosen = process.env.CC?.trim();
    for (const command of chosen ? [[...chosen.split(/\s+/), ...OVERRULING_FLAGS]] : [['cc'], ['gcc'], ['clang']]) {
      // Flags in `$CC` follow those for the processor, so that they win.
      for (const flags of PROCESSOR_FLAGS) {
        const full = [command[0], ...flags, ...command.slice(1)];
        for (const attempt of command.length > 1 ? [full, [...command, ...flags]] : [full]) {
          const { status, stdout } = run([...attempt, '-dM', '-E'], '');
          if (status === 0 && stdout.includes('__GNUC__')) return new Compiler(attempt, stdout, cacheFolder());
        }
      }
    }
    const fault = chosen ? `the C compiler that CC names, "${chosen}", does not run` : 'no C compiler was found';
    throw new Error(`${fault}. Install GCC or Clang, or name one in CC.`);
  }

  get name(): string {
    const version = /#define __VERSION__ "(.*)"/.exec(this.macros)?.[1] ?? '';
    return this.defines('__clang__') ? version : `GCC ${version}`;
  }

  defines(macro: string): boolean {
    return this.macros.includes(`#define ${macro} `);
  }

  /** The path of a shared library, from the cache if it is there. */
  build(source: string, extraFlags: readonly string[] = []): string {
    const command = [...this.command, ...FLAGS, ...extraFlags];
    return cached(this.folder, JSON.stringify([command, this.macros, source]), (file) => {
      const { status, stderr, error } = run([...command, '-o', file], source);
      if (status !== 0) {
        const reason = (stderr || error?.message || 'it was stopped').trim().split('\n').slice(0, 2).join(' ');
        throw new Error(`${command[0]} could not compile a kernel (${reason}). Repair it, or use the back end "simd".`);
      }
    });
  }
}

function run(
  [program, ...args]: readonly string[],
  input: string,
): { status: number | null; stdout: string; stderr: string; error?: Error } {
  return nodeModule('child_process').spawnSync(program, [...args, '-x', 'c', '-'], { input, encoding: 'utf8' });
}
