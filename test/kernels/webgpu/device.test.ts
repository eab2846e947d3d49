import * as tf from '@tensorflow/tfjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import * as ga from '../../../src/index.js';
import { findAdapter } from '../../../src/kernels/webgpu/adapter.js';
import { Gpu } from '../../../src/kernels/webgpu/gpu.js';
import { Shader } from '../../../src/kernels/webgpu/shader.js';
import { hasWebGpu } from '../../support/optional.js';
import { runProgram } from '../../support/program.js';
import { sampler } from '../../support/random.js';
import { expectSameAsStock, withGradients } from '../compare.js';

const gpu = () => Gpu.of(tf.backend() as never);

/** Stock shaders have a uniform buffer, and ours have none. */
function ourBindings({ mock }: { mock: { calls: [GPUBindGroupDescriptor][] } }) {
  const groups = mock.calls.map(([{ entries }]) => [...entries].map(({ resource }) => resource as GPUBufferBinding));
  return groups.filter((bindings) => bindings.every(({ buffer }) => !(buffer.usage & GPUBufferUsage.UNIFORM)));
}

/** Two steps of training. The second finds the weights where the first has left them. */
function train(batch: number, items: number) {
  const random = sampler(5);
  const sizes = { outMvChannels: 1, hiddenMvChannels: 1, hiddenScalarChannels: 2, numBlocks: 1 };
  const net = new ga.GATr({
    ...sizes,
    attention: { numHeads: 1 },
    seed: 1,
    inputs: ['multivectors', 'setIds', 'mask'],
  });
  const inputs = [random(batch, items, 1, 16), tf.floor(random(batch, items).add(0.9)), random(batch, 1, items, items)];
  net.build(inputs.map(({ shape }) => shape));
  const optimizer = new ga.AdamW({ learningRate: 0.01, epsilon: 1e-3, clipNorm: 0.1 });
  const variables = Object.values(net.stateDict());
  const losses = [0, 1].map(
    () => optimizer.minimize(() => tf.mean(tf.square(net.apply(inputs) as tf.Tensor)), true, variables) as tf.Tensor,
  );
  const results = [
    ...losses,
    tf.clone(optimizer.gradientNorm),
    tf.concat(variables.map((variable) => tf.reshape(variable, [-1]))),
  ];
  net.dispose();
  optimizer.dispose();
  return results;
}

describe.skipIf(!(await hasWebGpu()))('webgpu', () => {
  beforeEach(async () => {
    await ga.useBackend('webgpu');
    tf.env().set('WEBGPU_CPU_FORWARD', false);
  });
  afterEach(() => vi.restoreAllMocks());

  it("asks for the adapter's own limits", async () => {
    const { adapter } = await findAdapter();
    for (const limit of ['maxBufferSize', 'maxStorageBufferBindingSize'] as const) {
      expect(gpu().backend.device.limits[limit]).toBe(adapter.limits[limit]);
    }
  });

  it('trains without reading anything back, within the bindings that every device has', async () => {
    const reads = vi.spyOn(GPUBuffer.prototype, 'mapAsync');
    const groups = vi.spyOn(GPUDevice.prototype, 'createBindGroup');
    const results = tf.tidy(() => train(2, 3));
    expect(reads).not.toHaveBeenCalled();
    expect(Math.max(...ourBindings(groups).map((bindings) => bindings.length))).toBe(8);
    const [before, after] = [(await results[0].data())[0], (await results[1].data())[0]];
    expect(after).toBeLessThan(before);
    tf.dispose(results);
  });

  it('folds grids and splits tensors that pass the limits', async () => {
    const { limits } = gpu();
    const own = { ...limits };
    const groups = vi.spyOn(GPUDevice.prototype, 'createBindGroup');
    const grids = vi.spyOn(GPUComputePassEncoder.prototype, 'dispatchWorkgroups');
    Object.assign(limits, { bindingBytes: 30_000, workgroups: 11 });
    try {
      await expectSameAsStock(() => train(70, 2), ['webgpu'], 1e-4);
      await expectSameAsStock(() => {
        const random = sampler(1);
        return withGradients((x, y) => [ga.geometricProduct(ga.PGA, x, y)], [random(3, 333, 16), random(3, 333, 16)]);
      }, ['webgpu']);
      await expectSameAsStock(() => {
        const sizes = { outChannels: 1, hiddenChannels: 2, numBlocks: 1, padding: 1, seed: 1 };
        const net = new ga.CliffordFluidNet2d({ ...sizes, block: 'fourier', modes: 2 });
        const x = sampler(1)(23, 5, 6, 1, 3);
        net.build(x.shape);
        const results = withGradients(
          (field) => [net.apply(field) as tf.Tensor],
          [x, ...Object.values(net.stateDict())],
        );
        net.dispose();
        return results;
      }, ['webgpu']);
    } finally {
      Object.assign(limits, own);
    }
    expect(
      Math.max(...ourBindings(groups).flatMap((bindings) => bindings.map(({ size }) => size ?? 0))),
    ).toBeLessThanOrEqual(30_000);
    expect(grids.mock.calls.some(([x, y]) => x <= 11 && y > 1)).toBe(true);
  });

  it('runs more workgroups than one axis holds', async () => {
    const jobs = 70_001;
    const shader = new Shader({
      name: 'count',
      inputs: [],
      output: 'f32',
      args: {},
      threads: 1,
      main: 'out[job] = f32(job);',
    });
    const [numbers] = gpu().allocate([[jobs]]);
    gpu().dispatch(shader, [], gpu().bind([numbers]), {}, jobs);
    const values = (await tf.backend().read(numbers.dataId)) as Float32Array;
    expect([values.length, values.every((value, i) => value === i)]).toEqual([jobs, true]);
  });

  it('gives attention memory in proportion to the items', async () => {
    const peaks = [64, 128, 256].map((items) => {
      let peak = 0;
      const { slabs } = gpu();
      const before = slabs.bytesInUse;
      const dispatch = gpu().dispatch.bind(gpu());
      vi.spyOn(gpu(), 'dispatch').mockImplementation((...args) => {
        peak = Math.max(peak, slabs.bytesInUse - before);
        dispatch(...args);
      });
      tf.tidy(
        () =>
          void withGradients(
            (multivectors) => [
              ga.sdpAttention(ga.PGA, { multivectors }, { multivectors }, { multivectors }).multivectors,
            ],
            [sampler(1)(items, 1, 16)],
          ),
      );
      vi.restoreAllMocks();
      return peak;
    });
    expect(peaks[0]).toBeGreaterThan(0);
    expect(peaks[2] / peaks[0]).toBeLessThan(4.2);
  });

  it('refuses at once a tensor that the device cannot hold, and goes on working', async () => {
    const side = Math.ceil(Math.sqrt(gpu().backend.device.limits.maxBufferSize / 4)) + 1;
    expect(() => tf.add(tf.ones([side, 1]), tf.ones([side]))).toThrow(
      /more than this device can hold.*smaller batches/,
    );
    expect(await tf.add(1, 2).array()).toBe(3);
  });

  it('says how to read a tensor in Node', () => {
    expect(() => tf.add(1, 2).dataSync()).toThrow(/await tensor.data\(\)/);
  });

  const faults = {
    'a validation error': [
      /WebGPU: .*exceeds/,
      () => gpu().backend.device.createBuffer({ size: 2 ** 45, usage: GPUBufferUsage.STORAGE }),
    ],
    'a stock shader that does not compile': [
      /WebGPU: /,
      () => tf.pad(tf.ones([2, 2, 2, 2, 2]), new Array(5).fill([1, 1])),
    ],
    'a lost device': [/WebGPU: .*lost/, () => gpu().backend.device.destroy()],
  } as const;
  it.each(Object.entries(faults))(
    '%s reaches every later read, until there is a new device',
    async (_, [message, cause]) => {
      const x = ga.reverse(ga.PGA, tf.ones([16]));
      cause();
      await expect(x.data()).rejects.toThrow(message);
      await expect(tf.add(1, 2).data()).rejects.toThrow(/useBackend\('webgpu'\)/);
      expect(() => ga.reverse(ga.PGA, x)).toThrow(message);
      await ga.useBackend('webgpu');
      expect(await tf.sum(ga.reverse(ga.PGA, tf.ones([16]))).array()).toBe(-4);
    },
  );

  it('an allocation that fails reaches the next read', async () => {
    const { device } = gpu().backend;
    const pop = device.popErrorScope.bind(device);
    // A software adapter has the machine's whole memory, so the device's report is staged.
    vi.spyOn(device, 'popErrorScope')
      .mockImplementationOnce(pop)
      .mockImplementationOnce(() => pop().then(() => ({ message: 'Out of memory' }) as GPUError));
    await expect(tf.add(1, 2).data()).rejects.toThrow(/WebGPU: Out of memory/);
  });

  it('needs nothing but useBackend, is never a software choice of auto, and lets the process end', async () => {
    const { stdout } = await runProgram(`
      const { detail } = (await ga.describeBackends()).find(({ name }) => name === 'webgpu');
      console.log((await ga.useBackend()) === 'webgpu' && detail.includes('software'), await ga.useBackend('webgpu'));
      console.log(await tf.sum(ga.reverse(ga.PGA, tf.ones([16]))).array(), globalThis.navigator?.gpu);`);
    expect(stdout).toBe('false webgpu\n-4 undefined\n');
  });
});
