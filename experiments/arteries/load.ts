import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { FormatError } from '../../src/io/stored-array.js';
import { listFolder } from '../files.js';
import { InputError } from '../input-error.js';
import { meshOptionsSchema, type MeshOptions } from '../meshes/options.js';
import { isMeshFile } from '../meshes/read.js';
import type { Log } from '../progress.js';
import type { LoadContext } from '../task.js';
import { ArteryCache } from './cache.js';
import { ArteryData, entryOf, type Entry } from './data.js';
import { openDatabase } from './database.js';
import { DATABASE } from './generate.js';
import { meshSample, openMeshFolder } from './mesh-folder.js';
import type { Sample, Source } from './source.js';

const REMEDY = `Give --data a ${DATABASE}, or a folder of meshes with their labels in a point array.`;
const MILLISECONDS_BETWEEN_REPORTS = 10_000;

export async function loadSplits(
  path: string,
  required: readonly string[],
  optional: readonly string[],
  context?: LoadContext,
): Promise<Record<string, ArteryData>> {
  const { splits, kind } = await openSource(path, meshOptionsSchema.parse(context?.options ?? {}));
  const log = context?.log;
  const absent = required.find((split) => !splits[split]);
  const wanted = [...required, ...optional].filter((split) => splits[split]);
  if (absent ?? wanted.length === 0) {
    const count = Object.values(splits).flat().length;
    if (count === 0) throw new InputError(`${path} holds no ${DATABASE} and no meshes. ${REMEDY}`);
    throw new InputError(
      `${path} has ${count} sample(s), and none for the split "${absent ?? optional.join('" or "')}". ` +
        'Give at least 3, or some in each of the subfolders train, val and test.',
    );
  }

  const cache = await ArteryCache.open();
  const total = wanted.flatMap((split) => splits[split]).length;
  let [done, reported] = [0, performance.now()];
  const loaded: Record<string, ArteryData> = {};
  for (const split of wanted) {
    const entries: Entry[] = [];
    for (const sample of splits[split] ?? []) {
      entries.push(await loadSample(sample, cache, log));
      done++;
      if (performance.now() - reported < MILLISECONDS_BETWEEN_REPORTS) continue;
      log?.write(`Preprocessed ${done} of ${total} meshes${cache.folder ? `, cached in ${cache.folder}` : ''}\n`);
      reported = performance.now();
    }
    loaded[split] = new ArteryData(entries, kind);
  }
  return loaded;
}

async function openSource(path: string, options: MeshOptions): Promise<Source> {
  const isFile = (await stat(path).catch(() => undefined))?.isFile();
  if (isFile && isMeshFile(path)) return { kind: 'other', splits: { test: [meshSample(path, options)] } };
  const entries = isFile ? [] : await listFolder(path, REMEDY);
  const database = isFile ? path : entries.map((name) => join(path, name))[entries.findIndex(isDatabase)];
  if (!database) return openMeshFolder(path, entries, options);
  const flag = (['field', 'units', 'inlet'] as const).find((name) => options[name] !== undefined);
  if (flag) throw new InputError(`--${flag} is for mesh files, and the layout of ${database} fixes it. Leave it out.`);
  return openDatabase(database);
}

function isDatabase(name: string): boolean {
  return name.toLowerCase() === DATABASE;
}

async function loadSample({ name, id, read }: Sample, cache: ArteryCache, log?: Log): Promise<Entry> {
  const { artery, notes, again } = await cache.fetch(read).catch((error: unknown) => {
    throw error instanceof FormatError ? new InputError(`${name}: ${error.message}`) : error;
  });
  const entry = entryOf(id, artery, again);
  if (entry.squares === 0)
    throw new InputError(`${name}: The labels are all zero, so no error can be scored. Remove it.`);
  if (notes.length > 0) log?.write(`${name}: ${notes.join('; ')}\n`);
  return entry;
}
