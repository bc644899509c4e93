import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../../support/processes.js';

/** Version 0.1.0. */
const COMMIT = '20e8496';
/** Inside the repository, so that it finds today's node_modules. */
const FOLDER = join(ROOT, '.cache/released', COMMIT);
const BUILT = join(FOLDER, 'built');

export const RELEASED_COMMAND = join(FOLDER, 'dist/cli/main.cjs');
export const RELEASED_ENTRY = join(FOLDER, 'dist/esm/index.js');

const run = (cwd: string, command: string, ...args: string[]) =>
  promisify(execFile)(command, args, { cwd });

/** Builds the released version from this repository's history, unless that has been done. */
export async function buildReleased() {
  if (existsSync(BUILT)) return;
  await run(ROOT, 'git', 'cat-file', '-e', `${COMMIT}^{commit}`).catch((cause: unknown) => {
    throw new Error(
      `The upgrade test needs git and the released commit ${COMMIT}, which this checkout lacks. In a shallow clone, run "git fetch --unshallow".`,
      { cause },
    );
  });
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(join(FOLDER, 'dist/cjs'), { recursive: true });
  const archive = join(FOLDER, 'source.tar');
  await run(ROOT, 'git', 'archive', `--output=${archive}`, COMMIT);
  await run(FOLDER, 'tar', '-xf', archive, '--exclude=*.spec.ts');
  // Its types were checked when it was released, and against the packages of that time.
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
  await run(
    FOLDER,
    process.execPath,
    compiler,
    '-p',
    'tsconfig.build.json',
    '--noCheck',
    '--declaration',
    'false',
  );
  await run(FOLDER, process.execPath, 'scripts/finish-build.mjs');
  writeFileSync(BUILT, '');
}
