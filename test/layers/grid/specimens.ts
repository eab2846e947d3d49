import * as ga from '../../../src/index.js';

export const [CL2, QUATERNIONS] = [new ga.Algebra([1, 1]), new ga.Algebra([-1, -1])];

const sizes = { outChannels: 2, hiddenChannels: 2, numBlocks: 1, seed: 1 };
const conv = { algebra: CL2, outChannels: 2, seed: 1 };
const one = { outChannels: 2, seed: 1 };

/** Each layer and model for fields, with the shape of one sample. */
export const SPECIMENS = Object.entries({
  CliffordLinear: [conv, [3, 4]],
  CliffordConv1d: [{ ...conv, padding: 2, paddingMode: 'reflect' }, [5, 3, 4]],
  CliffordConv2d: [{ ...conv, algebra: QUATERNIONS, rotation: true, padding: 'same' }, [4, 3, 2, 4]],
  CliffordConv3d: [{ ...conv, kernelSize: [1, 2, 2], dataFormat: 'channelsFirst' }, [2, 2, 3, 3, 4]],
  CliffordConvTranspose1d: [{ ...conv, stride: 2, outputPadding: 1, groups: 2 }, [3, 2, 4]],
  CliffordConvTranspose2d: [{ ...conv, padding: 1, paddingMode: 'replicate' }, [3, 3, 1, 4]],
  CliffordConvTranspose3d: [{ ...conv, kernelSize: 2 }, [1, 2, 2, 1, 4]],
  CliffordSpectralConv2d: [{ ...conv, modes: [1, 2] }, [3, 4, 2, 4]],
  CliffordSpectralConv3d: [{ ...conv, algebra: ga.EGA, modes: 1 }, [2, 3, 2, 1, 8]],
  CliffordBatchNorm: [{ algebra: CL2, momentum: null }, [9, 2, 4]],
  CliffordGroupNorm: [{ algebra: CL2, groupSize: 2, trackRunningStats: true }, [3, 4, 4, 4]],
  ComplexBatchNorm: [{ affine: false }, [7, 2, 2]],
  ComplexGroupNorm: [{}, [9, 2, 2]],
  CliffordG3Conv2d: [{ ...one, bias: true }, [2, 3, 2, 3]],
  CliffordG3ConvTranspose2d: [{ ...one, kernelSize: 2, stride: 2 }, [2, 2, 2, 3]],
  CliffordG3GroupNorm: [{ numGroups: 2, scaleNorm: true }, [5, 4, 3]],
  CliffordG3SumVSiLU: [{}, [2, 2, 3]],
  CliffordG3MeanVSiLU: [{}, [2, 2, 3]],
  CliffordG3LinearVSiLU: [{ seed: 1 }, [2, 2, 3]],
  MultiVectorAct: [{ algebra: ga.EGA, inputBlades: [3, 1], kernelBlades: [1, 7], seed: 1 }, [3, 2]],
  PGAConjugateLinear: [{ ...one, inputBlades: [11, 12, 13], actionBlades: [0, 5, 8] }, [3, 3]],
  SteerableConv2d: [one, [3, 4, 2, 4]],
  SteerableConv3d: [one, [3, 3, 3, 1, 8]],
  SteerableSpectralConv2d: [{ ...one, modes: 2 }, [4, 5, 2, 4]],
  SteerableSpectralConv3d: [{ ...one, modes: 2 }, [4, 4, 4, 1, 8]],
  SteerableResNet2d: [sizes, [3, 3, 1, 4]],
  SteerableResNet3d: [{ ...sizes, block: 'fourier', modes: 2 }, [4, 4, 4, 1, 8]],
  CliffordFluidNet2d: [{ ...sizes, padding: 1, norm: true }, [4, 4, 1, 3]],
  CliffordMaxwellNet3d: [{ ...sizes, modes: 1 }, [2, 2, 2, 1, 6]],
  CliffordG3ResNet2d: [sizes, [3, 3, 1, 3]],
  CliffordG3UNet2d: [{ ...sizes, channelMultipliers: [1, 1], paddingMode: 'circular' }, [4, 4, 1, 3]],
  BaselineFieldNet: [{ ...sizes, block: 'fourier', modes: 2 }, [4, 4, 1, 3]],
  GCAMLP: [{ ...one, hiddenChannels: 3 }, [2, 16]],
  GCAGNN: [{ ...one, hiddenChannels: 2, nodeChannels: 2, messageChannels: 3, numLayers: 2 }, [3, 2, 16]],
} satisfies Record<string, [object, number[]]>).map(([name, [options, shape]]) => ({
  name,
  shape,
  create: () => new ga[name as 'CliffordLinear'](options as never),
}));
