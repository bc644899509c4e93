import { randomBytes } from 'node:crypto';
import { mkdir, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

const TEMPORARY_ENDING = /^\.[0-9a-f]{12}\.tmp$/;

/** Leaves either the old file or the whole new one, even across a power cut. */
export async function writeAtomically(path: string, chunks: Iterable<string>): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  // A random name, since several workers of one app may write the same path.
  const temporary = `${path}.${randomBytes(6).toString('hex')}.tmp`;
  try {
    // Only the owner may read it, since metadata may hold secrets.
    const file = await open(temporary, 'wx', 0o600);
    try {
      await writeFile(file, chunks);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error;
  }
  // Not every system can sync a folder.
  await syncFolder(dirname(path)).catch(() => undefined);
}

/** Removes what writers left when they were killed. */
export async function removeUnfinishedWrites(path: string): Promise<void> {
  const [folder, name] = [dirname(path), basename(path)];
  for (const other of await readdir(folder)) {
    if (other.startsWith(name) && TEMPORARY_ENDING.test(other.slice(name.length))) {
      await rm(join(folder, other), { force: true });
    }
  }
}

async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}
