import { dirname, join, relative, sep } from 'node:path';

const APPS = 'apps';

/**
 * Where an app of a monorepo may keep its files, the likeliest first. Nest and Nx start such an app
 * from the repository's root, as `dist/apps/<name>/main.js`, so the script tells which app runs.
 */
export function monorepoFolders(root: string, script: string): string[] {
  const segments = relative(root, dirname(script)).split(sep);
  const appsAt = segments.indexOf(APPS);
  const name = segments[appsAt + 1];
  const isForeign = segments.includes('..') || segments.includes('node_modules');
  if (appsAt < 0 || name === undefined || isForeign) return [];
  const source = join(root, APPS, name);
  const built = join(root, ...segments.slice(0, appsAt + 2));
  return [source, join(source, 'src'), built, dirname(script)];
}

/** In its fork mode, PM2 runs a wrapper of its own and names the app's script in a variable. */
export function mainScript(env: Readonly<Record<string, string | undefined>>): string {
  return env.pm_exec_path ?? process.argv[1] ?? '';
}
