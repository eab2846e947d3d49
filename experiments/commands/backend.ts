import * as ga from '../../src/index.js';
import { InputError, messageOf } from '../input-error.js';

export interface BackendFlags {
  readonly backend?: string;
  readonly threads?: number;
}

/** Switches to the back end that the flags ask for, and returns its name. */
export async function startBackend({ backend = 'auto', threads }: BackendFlags): Promise<string> {
  try {
    return await ga.useBackend(backend, { threads });
  } catch (error) {
    throw new InputError(`${messageOf(error)} Run "tfjs-clifford doctor" to see what works here.`);
  }
}
