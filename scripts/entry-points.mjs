import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** What the exports map offers to import, each with its built declarations. */
export const entryPoints = Object.entries(manifest.exports)
  .filter(([, target]) => target.import)
  .map(([subpath, target]) => ({
    name: subpath === '.' ? 'index' : subpath.slice(2),
    specifier: manifest.name + subpath.slice(1),
    types: join(root, target.import.types),
  }));
