/** Where compiled kernels are kept. They are loaded as code, so nobody but the user may be able to write there. */
import { nodeModule } from '../../node-modules.js';

/** The user's cache, or else a private folder that is removed when the process ends. */
export function cacheFolder(): string {
  const [fs, os, path] = [nodeModule('fs'), nodeModule('os'), nodeModule('path')];
  const { TFJS_CLIFFORD_CACHE: chosen, XDG_CACHE_HOME: caches } = process.env;
  try {
    const folder = path.resolve(chosen || path.join(caches || path.join(os.homedir(), '.cache'), 'tfjs-clifford'));
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const { uid, mode } = fs.statSync(folder);
    if (uid !== process.getuid?.() || mode & 0o022) throw new Error(`other users can write to ${folder}`);
    fs.accessSync(folder, fs.constants.W_OK);
    return folder;
  } catch (error) {
    if (chosen) {
      const reason = `TFJS_CLIFFORD_CACHE cannot be used: ${(error as Error).message}. Name a folder that only you can write to.`;
      throw new Error(reason, { cause: error });
    }
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'tfjs-clifford-'));
    process.once('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
    return folder;
  }
}

function digest(bytes: Uint8Array | string): Buffer {
  return nodeModule('crypto').createHash('sha256').update(bytes).digest();
}

/**
 * The path of the file that `key` stands for. If it is missing or damaged, `produce` writes it under another name
 * first, so that no other process ever sees half of it. Loading a truncated library would crash, hence the digest.
 */
export function cached(folder: string, key: string, produce: (file: string) => void): string {
  const [fs, path] = [nodeModule('fs'), nodeModule('path')];
  const file = path.join(folder, `${digest(key).toString('hex', 0, 16)}.so`);
  const check = `${file}.sha256`;
  try {
    if (digest(fs.readFileSync(file)).equals(fs.readFileSync(check))) return file;
  } catch {
    // Not compiled yet.
  }
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const draft = `${file}.${nodeModule('crypto').randomUUID()}`;
  try {
    produce(draft);
    fs.writeFileSync(`${draft}.sha256`, digest(fs.readFileSync(draft)));
    fs.renameSync(draft, file);
    fs.renameSync(`${draft}.sha256`, check);
  } finally {
    for (const leftover of [draft, `${draft}.sha256`]) fs.rmSync(leftover, { force: true });
  }
  return file;
}
