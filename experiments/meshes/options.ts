/** What a user says of mesh files that the files do not say themselves. */
import { InvalidArgumentError, Option } from 'commander';
import { z } from 'zod';
import { InputError, messageOf } from '../input-error.js';

export const CENTIMETRES_PER_UNIT = { m: 100, cm: 1, mm: 0.1, um: 1e-4 };
const UNITS = ['m', 'cm', 'mm', 'um'] as const;

export const pointSchema = z.tuple([z.number(), z.number(), z.number()]);

export const meshOptionsSchema = z.strictObject({
  /** The point array that holds the labels. */
  field: z.string().optional(),
  units: z.enum(UNITS).optional(),
  /** In the file's own coordinates. */
  inlet: pointSchema.optional(),
  trim: z.boolean().optional(),
});
export type MeshOptions = z.infer<typeof meshOptionsSchema>;

export function meshFlags(): Option[] {
  return [
    new Option('--units <unit>', "the unit of a mesh's coordinates (default: cm)").choices(UNITS),
    new Option('--inlet <x,y,z>', "a point near a mesh's inlet (default: the widest opening)").argParser(parsePoint),
    new Option('--trim', 'cut four inlet diameters of flow extension off both ends of a mesh'),
  ];
}

export function fieldFlag(): Option {
  return new Option('--field <name>', 'the point array that holds the labels in a folder of meshes (default: wss)');
}

/** The same flags when their values arrive as text. */
export function parseMeshFlags(flags: Readonly<Record<string, string | true | undefined>>): MeshOptions {
  const values = meshFlags().map((option): [string, unknown] => {
    const value = flags[option.attributeName()];
    try {
      return [option.attributeName(), typeof value === 'string' ? option.parseArg?.(value, undefined) : value];
    } catch (error) {
      throw new InputError(`${option.long} cannot be "${value}". ${messageOf(error)}`);
    }
  });
  return meshOptionsSchema.parse(Object.fromEntries(values));
}

/** Brackets and spaces are allowed, as a point copied from ParaView or NumPy has them. */
function parsePoint(text: string): [number, number, number] {
  const parts = text.replace(/^\s*[([]?\s*|\s*[)\]]?\s*$/g, '').split(/\s*,\s*|\s+/);
  const point = pointSchema.safeParse(parts.map((part) => (part === '' ? NaN : Number(part))));
  if (point.success) return point.data;
  throw new InvalidArgumentError('Give three numbers with decimal points, such as 12.5,-3,40.');
}
