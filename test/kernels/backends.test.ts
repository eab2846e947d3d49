import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { hasCompiler } from '../support/optional.js';
import { runProgram } from '../support/program.js';

const withCompiler = it.skipIf(!hasCompiler());
const SUM = 'tf.sum(tf.add(tf.ones([400, 400]), 1)).arraySync()';

describe('useBackend', () => {
  withCompiler('takes native when there is a compiler', async () => {
    expect([await ga.useBackend(), tf.getBackend()]).toEqual(['native', 'native']);
  });

  it('without a compiler, takes simd, says so in one line, and refuses native', async () => {
    const { stdout, stderr } = await runProgram(
      `console.log(await ga.useBackend(), ${SUM}); await ga.useBackend('native').catch((error) => console.log(error.message));
      console.error('--');
      console.log(tf.getBackend(), (await ga.describeBackends()).find(({ name }) => name === 'native').available);`,
      { CC: 'no-such-compiler' },
    );
    expect(stdout).toMatch(
      /^simd 320000\nThe back end "native" is not available: .*no-such-compiler.*Install GCC.*\nsimd false\n$/,
    );
    // Looking for a GPU afterwards may print a driver's warnings.
    expect(stderr).toMatch(/^tfjs-clifford: using "simd".*\n--\n/);
  });

  withCompiler('lets idle threads sleep, wakes them again, and lets the process end', async () => {
    const { stdout, stderr } = await runProgram(`
      for (const name of ['native', 'simd']) {
        await ga.useBackend(name, { threads: 3 });
        ${SUM};
      }
      const threadStates = async () => {
        await new Promise((resolve) => setTimeout(resolve, 300));
        const before = process.cpuUsage();
        await new Promise((resolve) => setTimeout(resolve, 300));
        const { user, system } = process.cpuUsage(before);
        return user + system < 100_000 ? 'asleep' : 'spinning';
      };
      console.log(await threadStates(), ${SUM}, await ga.useBackend('native', { threads: 3 }), ${SUM});`);
    expect([stdout, stderr]).toEqual(['asleep 320000 native 320000\n', '']);
  });

  withCompiler('keeps tensors through changes of back end and thread count', async () => {
    await ga.useBackend('native');
    let x: tf.Tensor = tf.zeros([300, 300]);
    for (const [name, threads] of [
      ['native', 1],
      ['simd', 4],
      ['cpu', 1],
      ['simd', 1],
      ['native', 5],
    ] as const) {
      await ga.useBackend(name, { threads });
      x = tf.add(x, 1);
    }
    expect(tf.mean(x).arraySync()).toBe(5);
  });

  withCompiler('starts a back end again after it was removed', async () => {
    await ga.useBackend('native');
    tf.removeBackend('native');
    await ga.useBackend('native');
    expect(tf.sum(tf.ones([300, 300])).arraySync()).toBe(90_000);
  });

  it('names what is wrong with a request', async () => {
    await expect(ga.useBackend('nativ')).rejects.toThrow(/no back end "nativ".*auto, native, simd/);
    await expect(ga.useBackend('simd', { threads: 0 })).rejects.toThrow(/"threads" cannot be 0/);
    await expect(ga.useBackend('simd', { thread: 1 } as never)).rejects.toThrow(/unknown option "thread"/);
  });

  it('reports the end of WebAssembly memory, and goes on working', async () => {
    await ga.useBackend('simd');
    expect(() => tf.add(tf.ones([2 ** 16, 1]), tf.ones([2 ** 15]))).toThrow(/Out of memory.*4 GiB/);
    expect(tf.add(1, 2).arraySync()).toBe(3);
  });
});
