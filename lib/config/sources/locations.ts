import { readdirSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { statOf } from './text-file.js';

/** Weakest first. */
export const EXTENSIONS = ['.yaml', '.yml', '.properties'];

/** A folder or a file that may hold settings. */
export interface Location {
  readonly path: string;
  readonly isFolder: boolean;
  readonly isOptional: boolean;
  readonly isClasspath: boolean;
  /** The extension that says how to read a file, which `name[.yml]` can give. */
  readonly format: string;
}

export interface Candidate {
  readonly path: string;
  readonly format: string;
}

/**
 * Reads Spring's location syntax; gives `undefined` for a kind that is not a local file. `base` is
 * where a bare relative path starts. `file:` and `classpath:` start at `directory`.
 */
export function parseLocation(text: string, directory: string, base: string): Location | undefined {
  const [, optional, scheme, body = '', hint] =
    /^(optional:)?(?:([a-z][\w+-]+):)?(.*?)(?:\[(\.\w+)\])?$/is.exec(text) ?? [];
  const isClasspath = scheme === 'classpath';
  if (scheme !== undefined && scheme !== 'file' && !isClasspath) return undefined;
  let typed = isClasspath ? body.replace(/^\/+/, './') : body;
  if (scheme === 'file' && body.startsWith('///')) typed = fileURLToPath(`file:${body}`);
  const path = resolve(scheme ? directory : base, typed);
  return {
    path,
    isFolder: /[/\\]$/.test(typed) || statOf(path)?.isDirectory() === true,
    isOptional: optional !== undefined,
    isClasspath,
    format: (hint ?? extname(path)).toLowerCase(),
  };
}

export function exists(location: Location): boolean {
  if (location.isFolder) return expandWildcard(location.path).some((path) => statOf(path));
  return candidates(location, []).some(({ path }) => statOf(path));
}

/** The files that a location stands for, weakest first; with `profile`, that profile's files. */
export function candidates(
  { path, isFolder, format }: Location,
  names: readonly string[],
  profile?: string,
): Candidate[] {
  const suffix = profile === undefined ? '' : `-${profile}`;
  if (!isFolder) {
    const name = basename(path, extname(path)) + suffix + extname(path);
    return expandWildcard(dirname(path)).map((folder) => ({ path: join(folder, name), format }));
  }
  return expandWildcard(path).flatMap((folder) =>
    names.flatMap((name) =>
      EXTENSIONS.map((extension) => ({
        path: join(folder, name + suffix + extension),
        format: extension,
      })),
    ),
  );
}

/** A final `*` stands for each subfolder, except the `..data` ones of a Kubernetes volume. */
function expandWildcard(folder: string): string[] {
  if (basename(folder) !== '*') return [folder];
  const parent = dirname(folder);
  if (!statOf(parent)?.isDirectory()) return [];
  const names = readdirSync(parent).filter((name) => !name.startsWith('..'));
  return names.sort().map((name) => join(parent, name));
}
