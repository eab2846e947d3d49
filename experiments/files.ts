import { mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { FormatError } from '../src/io/stored-array.js';
import { InputError, messageOf } from './input-error.js';

const WRITE_REMEDY = 'Check that there is room, or give --out a folder that you can write to.';

/**
 * Reads and parses a file. A `FormatError` from `parse` is reported with the path.
 *
 * @param remedy What the user can do if the file cannot be opened
 */
export async function parseFile<T>(path: string, remedy: string, parse: (bytes: Uint8Array) => T): Promise<T> {
  const bytes = await readFile(path).catch(refuse(`read ${path}`, remedy));
  try {
    return parse(bytes);
  } catch (error) {
    throw error instanceof FormatError ? new InputError(`${path}: ${error.message}`) : error;
  }
}

/** The subfolder `name` of `path` if there is one, else `path` itself, with the names of what it holds. */
export async function findFolder(
  path: string,
  name: string,
  remedy: string,
): Promise<{ folder: string; files: string[] }> {
  const folder = (await listFolder(path, remedy)).includes(name) ? join(path, name) : path;
  return { folder, files: await listFolder(folder, remedy) };
}

/** Creates a folder to write `files` to, and refuses if one of them is there. */
export async function prepareNewFiles(folder: string, files: readonly string[]): Promise<void> {
  const present = await prepareFolder(folder);
  const taken = files.find((file) => present.includes(file));
  if (taken) throw new InputError(`${join(folder, taken)} already exists. Give --out another folder.`);
}

export function listFolder(path: string, remedy: string): Promise<string[]> {
  return readdir(path).catch(refuse(`open the folder ${path}`, remedy));
}

/** Creates a folder to write to, unless it exists, and lists what it holds. */
export async function prepareFolder(path: string): Promise<string[]> {
  await mkdir(path, { recursive: true }).catch(refuse(`create the folder ${path}`, WRITE_REMEDY));
  return listFolder(path, WRITE_REMEDY);
}

/** Whatever stops the process, `path` holds either its earlier content or all of `content`. */
export function writeAtomically(path: string, content: Uint8Array | string): Promise<void> {
  return writeThroughDraft(path, async (draft) => {
    const file = await open(draft, 'w');
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
  });
}

/** Has `write` make a file or a folder under another name, which becomes `path` once it is whole. */
export async function writeThroughDraft(path: string, write: (draft: string) => Promise<void>): Promise<void> {
  const draft = `${path}.${process.pid}.tmp`;
  try {
    await write(draft);
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true, recursive: true }).catch(() => undefined);
    if (error instanceof InputError) throw error;
    refuseWrite(path)(error);
  }
  // The new name outlasts a power cut only once its folder is flushed, which not every system can do.
  const folder = await open(dirname(path), 'r').catch(() => undefined);
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}

/** Whether `name` is that of a draft: of the file `of`, or of any. */
export function isDraft(name: string, of?: string): boolean {
  const final = /^(.+)\.\d+\.tmp$/.exec(name)?.[1];
  return final !== undefined && final === (of ?? final);
}

export function refuseWrite(path: string): (error: unknown) => never {
  return refuse(`write ${path}`, WRITE_REMEDY);
}

function refuse(action: string, remedy: string): (error: unknown) => never {
  return (error) => {
    const { errno = 0 } = error as NodeJS.ErrnoException;
    throw new InputError(`Cannot ${action}: ${getSystemErrorMap().get(errno)?.[1] ?? messageOf(error)}. ${remedy}`);
  };
}
