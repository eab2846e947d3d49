/** Finding a GPU: through the browser, or in Node through Dawn, which the optional package `webgpu` brings. */
import { importInNode, isNode, nodeModule } from '../node-modules.js';

export interface Adapter {
  readonly gpu: GPU;
  readonly adapter: GPUAdapter;
  readonly isSoftware: boolean;
  readonly description: string;
}

/** Dawn shuts down when this object is collected. */
let dawn: GPU | undefined;

async function findEntryPoint(): Promise<GPU> {
  const own = (globalThis as { navigator?: Navigator }).navigator?.gpu;
  if (own) return own;
  if (!isNode()) throw new Error('this browser has no WebGPU. It needs a page served over HTTPS or from localhost.');
  if (!dawn) {
    const { create, globals } = await importInNode<{ create: (flags: string[]) => GPU; globals: object }>(
      'webgpu',
    ).catch((error: Error) => {
      throw new Error(`the package webgpu does not load (${error.message.split('\n')[0]}). ${INSTALL}`);
    });
    // The stock back end expects GPUBufferUsage and its like to be global.
    for (const name of Object.getOwnPropertyNames(globals)) {
      if (!(name in globalThis)) Reflect.set(globalThis, name, Reflect.get(globals, name));
    }
    dawn = create([]);
  }
  return dawn;
}

export const INSTALL = 'Run: npm install @tensorflow/tfjs-backend-webgpu webgpu';

export async function findAdapter(): Promise<Adapter> {
  const gpu = await findEntryPoint();
  const adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter)
    throw new Error(
      'WebGPU has found no adapter. Install or update the driver of the GPU; on Linux, its Vulkan driver.',
    );
  const { vendor, architecture, device, description, isFallbackAdapter } = adapter.info;
  const name = description || [vendor, architecture, device].filter(Boolean).join(' ');
  const isSoftware =
    isFallbackAdapter || /swiftshader|llvmpipe|lavapipe|basic render|software/i.test(`${name} ${architecture}`);
  return {
    gpu,
    adapter,
    isSoftware,
    description: isSoftware ? `${name}: a software adapter, which is very slow and never chosen by "auto"` : name,
  };
}

/** Starting Dawn takes a moment and prints warnings, which is pointless on a Linux machine without any GPU. */
export function mayHaveHardware(): boolean {
  return (
    !isNode() ||
    process.platform !== 'linux' ||
    ['/dev/dri', '/dev/nvidiactl', '/dev/dxg'].some((path) => nodeModule('fs').existsSync(path))
  );
}

/** A device with all that the adapter offers, and not just the defaults. */
export function requestDevice(adapter: GPUAdapter): Promise<GPUDevice> {
  const limits = [
    'maxBufferSize',
    'maxStorageBufferBindingSize',
    'maxStorageBuffersPerShaderStage',
    'maxComputeWorkgroupStorageSize',
    'maxComputeWorkgroupsPerDimension',
    'maxComputeInvocationsPerWorkgroup',
    'maxComputeWorkgroupSizeX',
  ] as const;
  // The stock back end uses these two for `tf.time` and `tf.browser.draw`.
  const features = ['timestamp-query', 'bgra8unorm-storage'] as const;
  return adapter.requestDevice({
    requiredLimits: Object.fromEntries(limits.map((name) => [name, adapter.limits[name]])),
    requiredFeatures: features.filter((feature) => adapter.features.has(feature)),
  });
}
