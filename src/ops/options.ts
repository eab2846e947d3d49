import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';

/** What the shape of a schema must satisfy: one check for each key of `Options`, which admits no more than its type. */
export type SchemaOf<Options> = { [Key in keyof Required<Options>]: z.ZodType<unknown, Options[Key]> };

/** Checks options against their schema and fills in the defaults. */
export function parseOptions<Schema extends z.ZodType>(
  who: string,
  schema: Schema,
  options: unknown,
): z.output<Schema> {
  const result = schema.safeParse(options ?? {}, { reportInput: true });
  if (result.success) return result.data;
  throw new Error(`${who}: ${result.error.issues.map((issue) => describe(schema, issue)).join('\n')}`);
}

export const positiveInteger = z.int().positive();
export const probability = z.number().min(0).lt(1);

function describe(schema: z.ZodType, issue: z.core.$ZodIssue): string {
  const path = issue.path.map(String);
  if (issue.code === 'unrecognized_keys') {
    const unknown = issue.keys.map((key) => `"${[...path, key].join('.')}"`).join(', ');
    return `unknown option ${unknown}. Choose from: ${knownKeys(schema, path).join(', ')}.`;
  }
  if (path.length === 0) {
    return `the options must be an object, not ${show(issue.input)}. Its keys are: ${knownKeys(schema, path).join(', ')}.`;
  }
  if (issue.input === undefined) return `the option "${path.join('.')}" is required.`;
  return `the option "${path.join('.')}" cannot be ${show(issue.input)}. ${issue.message}.`;
}

function show(value: unknown, depth = 0): string {
  if (value instanceof tf.Tensor) return 'a tensor';
  if (Array.isArray(value) && depth < 2) return `[${value.map((entry) => show(entry, depth + 1)).join()}]`.slice(0, 60);
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'object' && value !== null) return 'an object';
  if (typeof value === 'bigint') return `${value}n`;
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}

function knownKeys(schema: unknown, path: readonly string[]): string[] {
  if (schema instanceof z.ZodObject) {
    return path.length === 0 ? Object.keys(schema.shape) : knownKeys(schema.shape[path[0]], path.slice(1));
  }
  return schema instanceof z.ZodPrefault || schema instanceof z.ZodOptional ? knownKeys(schema.unwrap(), path) : [];
}
