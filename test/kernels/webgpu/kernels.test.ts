import * as tf from '@tensorflow/tfjs';
import { beforeAll, describe } from 'vitest';
import { useBackend } from '../../../src/index.js';
import { hasWebGpu } from '../../support/optional.js';
import { gridCases } from '../grid-cases.js';
import { kernelCases } from '../kernel-cases.js';

describe.skipIf(!(await hasWebGpu()))('each WebGPU kernel equals the portable one', () => {
  beforeAll(async () => {
    await useBackend('webgpu');
    tf.env().set('WEBGPU_CPU_FORWARD', false);
  });
  kernelCases(['webgpu']);
  gridCases(['webgpu']);
});
