import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inject } from 'vitest';
import { run } from './run.js';

export const NODE_24 = '24.21.0';

export const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));

export const manifest = readJson(inject('clone'), 'package.json');

/** Every specifier in the exports map that leads to code. */
export const allEntryPoints = Object.keys(manifest.exports)
  .filter((subpath) => !subpath.endsWith('.json'))
  .map((subpath) => manifest.name + subpath.slice(1));

/** Those that load without an optional peer. The other one has a spec of its own. */
export const entryPoints = allEntryPoints.filter((name) => !name.endsWith('/microservices'));

export const importsOfEveryEntryPoint = entryPoints
  .map((specifier, index) => `export * as entry${index} from '${specifier}';\n`)
  .join('');

/** `name@version` for each package, at the version in this repository's lock file. */
export function locked(...names: string[]) {
  const { packages } = readJson(inject('clone'), 'package-lock.json');
  return names.map((name) => `${name}@${packages[`node_modules/${name}`].version}`);
}

export const appFile = (name: string) =>
  readFileSync(join(import.meta.dirname, 'app', name), 'utf8');

/** A user's project, outside the checkout. */
export class Project {
  readonly folder: string;

  constructor(name: string, fields: object = {}) {
    this.folder = join(inject('workspace'), name);
    this.write({ 'package.json': { name, private: true, ...fields } });
  }

  write(files: Record<string, string | object>) {
    for (const [name, content] of Object.entries(files)) {
      const path = join(this.folder, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
    }
  }

  install(...specs: string[]) {
    return run(this.folder, 'npm', ['install', '--save-exact', ...specs]);
  }

  /** `--no` makes a missing command an error rather than a download. */
  npx(...args: string[]) {
    return run(this.folder, 'npx', ['--no', '--', ...args]);
  }
}
