import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { INestApplication } from '@nestjs/common';
import { expect } from 'vitest';
import { ContextRefresher } from '../../lib/index.js';
import { configFolder } from './config-folder.js';

type Keys = Record<string, string | number | boolean>;

const textOf = (keys: Keys) =>
  Object.entries(keys)
    .map(([key, value]) => `${key}=${value}\n`)
    .join('');

/** An `application.properties` that a test rewrites. It always holds `base`. */
export function settingsFile(first: Keys = {}, base: Keys = { 'app.base': 1 }) {
  const directory = configFolder({ 'application.properties': textOf({ ...first, ...base }) });
  const path = join(directory, 'application.properties');
  const write = (keys: Keys) => writeFileSync(path, textOf({ ...keys, ...base }));
  const refresh = ({ app }: { app: INestApplication }, keys: Keys) => {
    write(keys);
    return app.get(ContextRefresher).refresh();
  };
  return { directory, path, write, refresh };
}

/** Runs `change` while four callers call without a pause, and fails if any call does. */
export async function underCalls(call: () => Promise<unknown>, change: () => Promise<unknown>) {
  const failures: unknown[] = [];
  let isOver = false;
  const once = () => call().catch((error: unknown) => failures.push(error));
  await once();
  const callers = Array.from({ length: 4 }, async () => {
    while (!isOver) await once().then(() => new Promise(setImmediate));
    await once();
  });
  try {
    await change();
  } finally {
    isOver = true;
    await Promise.all(callers);
  }
  expect(failures).toEqual([]);
}
