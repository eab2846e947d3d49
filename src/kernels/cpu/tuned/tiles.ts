import type * as tf from '@tensorflow/tfjs';
import { featureCount } from '../../layout.js';
import type { TileSpec } from '../../tiles.js';
import type { CpuBackend } from '../backend.js';
import * as k from '../builder/index.js';
import { unitsPerTask, WIDTH } from '../runner.js';
import { tileBlock, untileBlock } from './squares.js';

const field = new k.Row({ plain: 'pointer', channels: 'int', components: 'int' });

const [tileKernel, untileKernel] = [tileBlock, untileBlock].map(
  (move) =>
    new k.Kernel(
      {
        tiled: 'pointer',
        features: 'int',
        rows: 'int',
        blocks: 'int',
        perTask: 'int',
        fieldCount: 'int',
        fields: 'table',
      },
      (a, task) =>
        k.shareOf(task, a.perTask, a.blocks, (block) => {
          const tiled = a.tiled.at(block.mul(a.features).mul(WIDTH)).variable();
          k.repeat(a.fieldCount, (i) => {
            const { plain, channels, components } = field.read(a.fields, i);
            const size = channels.mul(components).mul(WIDTH);
            move({
              plain: plain.at(block.mul(size)),
              tiled,
              rows: a.rows.sub(block.mul(WIDTH)).min(WIDTH),
              channels,
              components,
            });
            tiled.set(tiled.at(size));
          });
        }),
    ),
);

function convert(
  backend: CpuBackend,
  kernel: typeof tileKernel,
  tiled: tf.TensorInfo,
  plain: tf.TensorInfo[],
  spec: TileSpec,
): void {
  const [blocks, features] = [tiled.shape[0], featureCount(spec.fields)];
  const fields = field.pack(spec.fields.map((size, i) => ({ ...size, plain: backend.address(plain[i]) })));
  const perTask = unitsPerTask(4 * features * WIDTH);
  const args = {
    tiled: backend.address(tiled),
    features,
    rows: spec.rows,
    blocks,
    perTask,
    fieldCount: plain.length,
    fields,
  };
  backend.runner.launch(kernel, args, Math.ceil(blocks / perTask));
}

export function tileOnCpu(backend: CpuBackend, inputs: tf.Tensor[], spec: TileSpec, [tiled]: tf.TensorInfo[]): void {
  convert(backend, tileKernel, tiled, inputs, spec);
}

export function untileOnCpu(backend: CpuBackend, [tiled]: tf.Tensor[], spec: TileSpec, outputs: tf.TensorInfo[]): void {
  convert(backend, untileKernel, tiled, outputs, spec);
}
