import * as tf from '@tensorflow/tfjs';
import { BaseLayer, type CommonOptions } from '../../layers/base-layer.js';
import { writeSafetensors } from '../safetensors.js';
import { toFloat32, type StoredArray } from '../stored-array.js';
import { cgennCounterpart } from './cgenn.js';
import { readCheckpoint, type Checkpoint } from './checkpoint.js';
import { cliffordlayersCounterpart } from './cliffordlayers.js';
import { BATCH_COUNT, integers, type Arrays, type Counterpart } from './counterpart.js';
import { listSome, selectStateDict, withDot } from './select.js';
import { writeTorchFile } from './write.js';

/** Options of {@link loadPyTorchWeights}. */
export interface LoadPyTorchOptions {
  /**
   * What the layer's keys start with in the file, such as `net.` or `model.encoder.`. Other tensors are then ignored.
   * By default it is found from the keys.
   */
  readonly prefix?: string;
  /** Receives each warning. The default is `console.warn`. */
  readonly onWarning?: (message: string) => void;
}

/** Options of {@link savePyTorchWeights}. */
export interface SavePyTorchOptions {
  /** `pt`, the default, is for `torch.load`. */
  readonly format?: 'pt' | 'safetensors';
  /** Goes before every key, for a module that is part of another. By default, nothing. */
  readonly prefix?: string;
  /** Receives each warning. The default is `console.warn`. */
  readonly onWarning?: (message: string) => void;
}

/** What {@link loadPyTorchWeights} took from its file. */
export interface LoadedWeights {
  /** What the keys started with in the file. */
  readonly prefix: string;
  /** The buffers and aliases of the official module that were in the file, and that the layer has no use for. */
  readonly skipped: readonly string[];
}

type Layer = BaseLayer<CommonOptions>;

/** The entries that say which algebra the weights were trained in. */
const SIGNATURE = /(^|\.)(g|algebra\.metric)$/;

/**
 * Sets the weights of a built layer from a file of `torch.save` or a safetensors file. Nothing in a pickle is run.
 * It sets all weights or none, and the error lists every key that is missing, unknown or of the wrong shape.
 *
 * @param layer Any layer or model of this package
 * @param file The bytes of a state dict, of a checkpoint that holds one, or of a whole module
 */
export function loadPyTorchWeights(
  layer: tf.layers.Layer,
  file: Uint8Array | ArrayBuffer,
  options: LoadPyTorchOptions = {},
): LoadedWeights {
  if (typeof file !== 'object' || file === null || !('byteLength' in file)) {
    throw new Error('loadPyTorchWeights: the file must be given as bytes. Read or fetch it first.');
  }
  const checkpoint = readCheckpoint(ArrayBuffer.isView(file) ? file : new Uint8Array(file));
  return loadCheckpoint(layer, checkpoint, options);
}

export function loadCheckpoint(given: tf.layers.Layer, file: Checkpoint, options: LoadPyTorchOptions): LoadedWeights {
  const layer = ownLayer('loadPyTorchWeights', given);
  const { onWarning = console.warn } = options;
  const variables = layer.stateDict();
  const { buffers, aliases = {}, differences = [] } = counterpartOf(layer);
  const { prefix, arrays } = selectStateDict(file, Object.keys(variables), options.prefix);

  const skipped = [...arrays.keys()].filter((key) => Object.hasOwn(buffers, key) || Object.hasOwn(aliases, key));
  for (const key of skipped) {
    if (SIGNATURE.test(key)) checkSignature(layer, prefix + key, arrays.get(key), buffers[key]);
    arrays.delete(key);
  }
  tf.tidy(() => {
    const tensors = [...arrays].map(([key, array]) => {
      return [key, toTensor(key, array, Object.hasOwn(variables, key) ? variables[key] : undefined)] as const;
    });
    layer.loadStateDict(Object.fromEntries(tensors));
  });

  const broken = [...arrays].filter(([, array]) => array && !toFloat32(array).every(Number.isFinite));
  if (broken.length > 0) onWarning(`These weights are not all finite: ${listSome(broken.map(([key]) => key))}.`);
  if (file.foreign.length > 0) onWarning(`The file names Python code, which was not run: ${listSome(file.foreign)}.`);
  for (const difference of differences) onWarning(difference);
  return { prefix, skipped };
}

/**
 * The weights of a built layer as a file that the official module's strict `load_state_dict` accepts: with the buffers
 * and aliases that it expects.
 *
 * @param layer Any layer or model of this package
 */
export async function savePyTorchWeights(
  layer: tf.layers.Layer,
  options: SavePyTorchOptions = {},
): Promise<Uint8Array> {
  const { format = 'pt', prefix = '', onWarning = console.warn } = options;
  if (format !== 'pt' && format !== 'safetensors') {
    throw new Error(`savePyTorchWeights: the format is ${JSON.stringify(format)}. Give "pt" or "safetensors".`);
  }
  const own = ownLayer('savePyTorchWeights', layer);
  const { buffers, aliases = {}, differences = [] } = counterpartOf(own);
  const copies = Object.entries(own.stateDict()).map(async ([key, variable]): Promise<[string, StoredArray]> => {
    const data = new Float32Array(await variable.data());
    return [key, key.endsWith(BATCH_COUNT) ? integers([...data], []) : { dtype: 'F32', shape: variable.shape, data }];
  });
  const arrays: Arrays = { ...Object.fromEntries(await Promise.all(copies)), ...buffers };
  for (const [alias, key] of Object.entries(aliases)) arrays[alias] = arrays[key];
  for (const difference of differences) onWarning(difference);

  const start = withDot(prefix);
  const prefixed = Object.fromEntries(Object.entries(arrays).map(([key, array]) => [start + key, array]));
  return format === 'pt' ? writeTorchFile(prefixed) : writeSafetensors(prefixed, { format: 'pt' });
}

function ownLayer(who: string, layer: tf.layers.Layer): Layer {
  if (layer instanceof BaseLayer) return layer as Layer;
  throw new Error(`${who}: it takes a layer of tfjs-clifford. In a tf.LayersModel, call it for each, with a prefix.`);
}

function counterpartOf(layer: Layer): Counterpart {
  const facts = {
    kind: layer.getClassName().replace(/^ga\./, ''),
    algebra: layer['algebra'],
    config: layer.getConfig(),
    shapes: Object.fromEntries(Object.entries(layer.stateDict()).map(([key, { shape }]) => [key, shape])),
  };
  return cgennCounterpart(facts) ?? cliffordlayersCounterpart(facts) ?? { buffers: {} };
}

/** The shapes of the weights depend on the dimension alone, so nothing else would notice another signature. */
function checkSignature({ name }: Layer, key: string, given: StoredArray | undefined, wanted: StoredArray): void {
  const [found, own] = [given, wanted].map((array) => (array ? toFloat32(array).subarray(0, 16).join(', ') : ''));
  if (found === own) return;
  throw new Error(
    `"${key}" says that the weights were trained in the metric [${found}], but "${name}" has [${own}]. ` +
      'Give the layer the algebra of the weights.',
  );
}

/** What does not hold floats becomes a stand-in of another type, which `loadStateDict` lists with the other misfits. */
function toTensor(key: string, array: StoredArray | undefined, variable?: tf.Variable): tf.Tensor {
  if (array?.data.length === 1 && variable && key.endsWith(BATCH_COUNT)) {
    return tf.tensor(toFloat32(array), variable.shape);
  }
  if (!variable || !array?.dtype.startsWith('F')) return tf.scalar(false);
  return tf.tensor(toFloat32(array).slice(), array.shape);
}
