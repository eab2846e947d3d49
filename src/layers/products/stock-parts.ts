/** The activations, initializers, regularizers and constraints of TensorFlow.js, as options of our layers. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';

export type Initializer = ReturnType<typeof tf.initializers.zeros>;
export type Regularizer = ReturnType<typeof tf.regularizers.l1l2>;
export type Constraint = ReturnType<typeof tf.constraints.nonNeg>;
export type ActivationName = Parameters<typeof tf.layers.activation>[0]['activation'];

export type InitializerName = Exclude<keyof typeof tf.initializers, 'constant' | 'varianceScaling'>;
export type RegularizerName = keyof typeof tf.regularizers;
export type ConstraintName = keyof typeof tf.constraints;

type Part = Initializer | Regularizer | Constraint;
type Factories<T> = Readonly<Record<string, (settings: never) => T>>;

const stored = z.object({ className: z.string(), config: z.record(z.string(), z.unknown()) });

export function isPart(value: unknown): value is Part {
  return value instanceof tf.serialization.Serializable && 'apply' in value && !(value instanceof tf.layers.Layer);
}

/** The form in which a saved model holds it. */
export function storePart(part: Part): tf.serialization.ConfigDict {
  const settings = Object.entries(part.getConfig()).filter(([, value]) => value !== undefined && value !== null);
  return { className: part.getClassName(), config: Object.fromEntries(settings) };
}

function restorePart(value: unknown): unknown {
  const { data } = stored.safeParse(value);
  const registered = data && tf.serialization.SerializationMap.getMap().classNameMap[data.className];
  if (!registered) return value;
  const [Class, fromConfig] = registered;
  return fromConfig(Class, data.config as tf.serialization.ConfigDict);
}

/** TensorFlow.js does not export the classes that its parts extend, so each is found through one of its members. */
const BASES = Object.entries({
  initializers: tf.initializers.zeros(),
  regularizers: tf.regularizers.l1l2(),
  constraints: tf.constraints.nonNeg(),
}).map(([namespace, part]) => ({
  namespace,
  Base: Object.getPrototypeOf(part.constructor) as abstract new () => Part,
}));

/** Admits the name of a factory, what a factory makes, or the stored form of that. */
function partOption<T extends Part>(namespace: string, names: readonly string[]): z.ZodType<T | string> {
  const remedy =
    `Pass an object from tf.${namespace} or one of the names ${names.join(', ')}. ` +
    'To load a class of your own, register it with tf.serialization.registerClass';
  const others = BASES.filter((base) => base.namespace !== namespace);
  const isValid = (value: unknown): boolean =>
    typeof value === 'string'
      ? names.includes(value)
      : isPart(value) && !others.some(({ Base }) => value instanceof Base);
  return z.preprocess(restorePart, z.custom<T | string>(isValid, remedy));
}

export const initializerOption = partOption<Initializer>(
  'initializers',
  Object.keys(tf.initializers).filter((name) => name !== 'constant' && name !== 'varianceScaling'),
);
export const regularizerOption = partOption<Regularizer>('regularizers', Object.keys(tf.regularizers));
export const constraintOption = partOption<Constraint>('constraints', Object.keys(tf.constraints));

/** @param settings For the factory, if `part` is its name. */
export function makePart<T extends Part>(factories: Factories<T>, part: T | string, settings: object = {}): T {
  return typeof part === 'string' ? factories[part](settings as never) : part;
}

export function activationOf(activation: ActivationName): (x: tf.Tensor) => tf.Tensor {
  const layer = tf.layers.activation({ activation, name: activation });
  return (x) => layer.call(x, {}) as tf.Tensor;
}

function isActivation(name: unknown): boolean {
  const classes = tf.serialization.SerializationMap.getMap().classNameMap;
  const parentOf = (key: string): unknown => Object.getPrototypeOf(classes[key][0]);
  return typeof name === 'string' && Object.hasOwn(classes, name) && parentOf(name) === parentOf('relu');
}

export const activationOption = z.preprocess(
  // Loading a model rewrites every string in camel case.
  (name) => (name === 'geluNew' ? 'gelu_new' : name),
  z.custom<ActivationName>(isActivation, 'Name an activation of TensorFlow.js, such as relu, tanh or swish'),
);
