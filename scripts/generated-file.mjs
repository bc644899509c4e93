import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { root } from './entry-points.mjs';

export const isCheck = process.argv.includes('--check');

export function fail(problem) {
  console.error(problem);
  process.exitCode = 1;
}

/** Writes a committed file. With --check, shows how it differs and names the script that writes it. */
export function generate(file, text, script) {
  const path = join(root, file);
  if (!isCheck) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  } else if (!existsSync(path) || readFileSync(path, 'utf8') !== text) {
    const { stdout } = spawnSync('diff', ['-uN', path, '-'], { input: text, encoding: 'utf8' });
    fail(`${stdout ?? ''}${file} is out of date; if the change is meant, run npm run ${script}`);
  }
}
