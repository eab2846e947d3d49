/**
 * A device that interprets kernels and checks every access against the exact extent of a live allocation. New memory
 * holds NaN, so that reading what was never written shows too. It runs tasks backwards, on changing "threads".
 */
import type { Expression, Program, Statement, Target } from '../../src/kernels/cpu/builder/program.js';
import type { Device } from '../../src/kernels/cpu/device.js';
import { Heap, type Block } from '../../src/kernels/cpu/heap.js';

const BYTES = 2 ** 26;
const GUARD = 256;
const THREADS = 3;

export function checkedDevice(target: Target): Device {
  const buffer = new ArrayBuffer(BYTES);
  const [floats, doubles, isLive] = [new Float32Array(buffer), new Float64Array(buffer), new Uint8Array(BYTES / 4)];

  class GuardedHeap extends Heap {
    override allocate(bytes: number) {
      const block = { ...super.allocate(bytes + GUARD), bytes };
      isLive.fill(1, block.address / 4, (block.address + bytes) / 4);
      floats.fill(NaN, block.address / 4, (block.address + bytes) / 4);
      return block;
    }
    override free(block: Block) {
      isLive.fill(0, block.address / 4, (block.address + block.bytes) / 4);
      super.free({ ...block, bytes: block.bytes + GUARD });
    }
  }
  let isGrown = false;
  const heap = new GuardedHeap(() => {
    if (isGrown) throw new Error('Out of memory.');
    isGrown = true;
    return { arena: { buffer, base: 0 }, address: GUARD, bytes: BYTES - GUARD };
  });

  const check = (address: number, values: number) => {
    const at = address / 4;
    if (!isLive[at] || !isLive[at + values - 1]) throw new Error(`Out of bounds: ${values} values at ${address}.`);
    return at;
  };
  return {
    target,
    heap,
    threads: THREADS,
    description: 'checked',
    setThreads: async () => {},
    compile(program) {
      const kernel = new Function('floats', 'doubles', 'check', emit(program, target.lanes))(floats, doubles, check);
      return (args, tasks) => {
        for (let task = tasks - 1; task >= 0; task--) kernel(args, task, task % THREADS);
      };
    },
    owns: (other) => other === buffer,
    dispose() {},
  };
}

/** All vectors of a routine are stretches of one array, `v`. Each instruction is a call, to keep the code small. */
function emit(program: Program, lanes: number) {
  const laneWise = (name: string, body: string) =>
    `function ${name}(v, t, a, b, c, d) { for (let i = 0; i < ${lanes}; i++) ${body}; }`;
  const instructions = [
    ...Object.entries({ add: '+', sub: '-', mul: '*', div: '/' }).map(([name, sign]) =>
      laneWise(name, `v[t + i] = v[a + i] ${sign} v[b + i]`),
    ),
    laneWise('copy', 'v[t + i] = v[a + i]'),
    laneWise('splat', 'v[t + i] = a'),
    laneWise('load', 'v[t + i] = floats[a + i]'),
    laneWise('store', 'floats[a + i] = v[t + i]'),
    laneWise('fma', 'v[t + i] = v[a + i] * v[b + i] + v[c + i]'),
    laneWise('fnma', 'v[t + i] = v[c + i] - v[a + i] * v[b + i]'),
    laneWise('sqrt', 'v[t + i] = Math.sqrt(v[a + i])'),
    laneWise('max', 'v[t + i] = v[a + i] > v[b + i] ? v[a + i] : v[b + i]'),
    laneWise('ifGreater', 'v[t + i] = v[a + i] > v[b + i] ? v[c + i] : v[d + i]'),
    laneWise('ifEqual', 'v[t + i] = v[a + i] === v[b + i] ? v[c + i] : v[d + i]'),
    laneWise('shuffle', `v[t + i] = c[i] < ${lanes} ? v[a + c[i]] : v[b + c[i] - ${lanes}]`),
    laneWise('toExponent', '{ real[0] = v[a + i]; bits[0] <<= 23; v[t + i] = real[0]; }'),
  ];
  const name = ({ type, index }: { type: string; index: number }) =>
    type === 'int' ? `r${index}` : `${index * lanes}`;

  const expression = (t: string, e: Expression, args: string[], isInt: boolean) => {
    const [a, b] = args;
    const address = 'offset' in e ? `${a} + ${e.offset}` : '';
    switch (e.kind) {
      case 'int':
        return `${t} = ${e.value}`;
      case 'intOperator': {
        const sign = { add: '+', sub: '-', mul: '*', div: '/', rem: '%', less: '<', equal: '===' }[e.operator];
        return `${t} = whole(${a} ${sign} ${b})`;
      }
      case 'readInt':
        return `${t} = Math.trunc(doubles[check(${address}, 2) / 2])`;
      case 'isNaN':
        return `${t} = +Number.isNaN(v[${a}])`;
      case 'readFloat':
        return `splat(v, ${t}, doubles[check(${address}, 2) / 2])`;
      case 'load':
        return `load(v, ${t}, check(${address}, ${lanes}))`;
      case 'broadcast':
        return `splat(v, ${t}, floats[check(${address}, 1)])`;
      case 'splat':
        return `splat(v, ${t}, ${e.value})`;
      case 'shuffle':
        return `shuffle(v, ${t}, ${a}, ${b}, [${e.lanes}])`;
      default:
        return isInt ? `${t} = ${a}` : `${e.kind === 'vectorOperator' ? e.operator : e.kind}(v, ${t}, ${args})`;
    }
  };
  const argument = (arg: { type: string; index: number }) =>
    arg.type === 'int' ? name(arg) : `v.slice(${name(arg)}, ${name(arg)} + ${lanes})`;
  const block = (statements: Statement[]): string => statements.map(statement).join(';\n');
  const statement = (s: Statement) => {
    switch (s.kind) {
      case 'assign':
        return expression(name(s.target), s.value, s.args.map(name), s.target.type === 'int');
      case 'store':
        return `store(v, ${name(s.value)}, check(${name(s.address)} + ${s.offset}, ${lanes}))`;
      case 'storeFirst':
        return `floats[check(${name(s.address)} + ${s.offset}, 1)] = v[${name(s.value)}]`;
      case 'prefetch':
        return '';
      case 'loop':
        return `for (; ${name(s.counter)} < ${name(s.end)}; ${name(s.counter)} += ${s.step}) { ${block(s.body)} }`;
      case 'if':
        return `if (${name(s.condition)}) { ${block(s.yes)} } else { ${block(s.no)} }`;
      case 'call':
        return `routine${s.routine}(${s.args.map(argument)})`;
    }
  };
  const routines = program.map(({ parameters, registers, body }, n) => {
    const names = registers.map((_, i) => `r${i}`);
    const vectors = registers
      .slice(0, parameters)
      .map((type, i) => (type === 'vector' ? `v.set(r${i}, ${i * lanes});` : ''));
    return `const v${n} = new Float32Array(${registers.length * lanes});
      function routine${n}(${names.slice(0, parameters)}) {
        const v = v${n}; let ${['_', ...names.filter((_, i) => i >= parameters && registers[i] === 'int')]}; ${vectors.join('')}
        ${block(body)}
      }`;
  });
  return `const real = new Float32Array(1), bits = new Int32Array(real.buffer);
    function whole(x) { if (!Number.isFinite(+x)) throw new Error('Division by zero.'); return Math.trunc(x); }
    ${[...instructions, ...routines].join('\n')}
    return routine${program.length - 1};`;
}
