import type { Outcome } from './outcome.js';

/** What `inspect` does for one kind of file. */
export interface Inspector {
  /** One word, such as `mesh`. */
  readonly kind: string;
  /** In lower case, with their dot. */
  readonly extensions: readonly string[];
  /** @throws InputError if the file is at fault */
  describe(path: string): Promise<Outcome>;
}
