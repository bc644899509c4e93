import { mkdtemp, readdir, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { ROOT } from '../support/processes.js';
import { run } from './run.js';

declare module 'vitest' {
  interface ProvidedContext {
    /** Holds the clone and every project, and is removed at the end. */
    workspace: string;
    clone: string;
    tarball: string;
  }
}

/** Packs a clone of HEAD, so the suite sees what is committed and leaves dist/ alone. */
export default async function pack(project: TestProject) {
  const workspace = await mkdtemp(join(tmpdir(), 'eureka-package-'));
  const remove = () => rm(workspace, { recursive: true, force: true });
  try {
    const clone = join(workspace, 'clone');
    await run(workspace, 'git', ['clone', '--quiet', ROOT, clone]);
    await symlink(join(ROOT, 'node_modules'), join(clone, 'node_modules'));
    await run(clone, 'npm', ['pack', '--pack-destination', workspace]);
    const tarball = (await readdir(workspace)).find((name) => name.endsWith('.tgz'))!;
    project.provide('workspace', workspace);
    project.provide('clone', clone);
    project.provide('tarball', join(workspace, tarball));
  } catch (error) {
    await remove();
    throw error;
  }
  return remove;
}
