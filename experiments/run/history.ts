/** The metrics of a run over time, as JSON Lines. */
import { z } from 'zod';

/** JSON has no NaN or Infinity, and writes `null` for them. */
export const figuresSchema = z.record(
  z.string(),
  z
    .number()
    .nullable()
    .transform((value) => value ?? NaN),
);

const entrySchema = z.object({
  step: z.int().nonnegative(),
  /** Spent on training up to this step, over all sittings. */
  seconds: z.number(),
  /** When the line was made, in milliseconds since 1970. */
  time: z.number(),
  train: figuresSchema.optional(),
  val: figuresSchema.optional(),
});
export type Entry = z.infer<typeof entrySchema>;

export function encodeHistory(entries: readonly Entry[]): string {
  return entries.map((entry) => `${JSON.stringify(entry)}\n`).join('');
}

/** Nothing that is trained depends on these lines, so one that cannot be read is passed over, and its number given. */
export function decodeHistory(bytes: Uint8Array): { entries: Entry[]; damaged: number[] } {
  const [entries, damaged]: [Entry[], number[]] = [[], []];
  for (const [at, line] of new TextDecoder()
    .decode(bytes)
    .split(/\r\n?|\n/)
    .entries()) {
    try {
      if (line.trim() !== '') entries.push(entrySchema.parse(JSON.parse(line)));
    } catch {
      damaged.push(at + 1);
    }
  }
  return { entries, damaged };
}
