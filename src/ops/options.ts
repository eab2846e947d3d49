import { z } from 'zod';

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
  if (path.length === 0) return `the options are not valid. ${issue.message}.`;
  if (issue.input === undefined) return `the option "${path.join('.')}" is required.`;
  const given = typeof issue.input === 'number' ? issue.input : JSON.stringify(issue.input)?.slice(0, 60);
  return `the option "${path.join('.')}" cannot be ${given}. ${issue.message}.`;
}

function knownKeys(schema: unknown, path: readonly string[]): string[] {
  if (schema instanceof z.ZodObject) {
    return path.length === 0 ? Object.keys(schema.shape) : knownKeys(schema.shape[path[0]], path.slice(1));
  }
  return schema instanceof z.ZodPrefault || schema instanceof z.ZodOptional ? knownKeys(schema.unwrap(), path) : [];
}
