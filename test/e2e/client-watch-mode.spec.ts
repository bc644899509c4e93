import { appendFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { configFolder } from '../support/config-folder.js';
import { ROOT, startProcess } from '../support/processes.js';
import { startServiceScene, WORKER } from '../support/service-scene.js';

const MAIN = `import(${JSON.stringify(pathToFileURL(WORKER).href)} + '');\n`;
const compilerOptions = { module: 'nodenext', outDir: 'dist', rootDir: 'src', types: [] };

it.each([
  ['nest start --watch', ['node_modules/.bin/nest', 'start', '--watch'], 'src/main.ts'],
  ['node --watch', ['--watch', 'main.mjs'], 'main.mjs'],
])('%s restarts the app, whatever its drain', { timeout: 120_000 }, async (_, args, file) => {
  const { env, statuses } = await startServiceScene();
  const cwd = configFolder({
    'package.json': '{}',
    'nest-cli.json': '{}',
    'tsconfig.json': JSON.stringify({
      compilerOptions: { ...compilerOptions, lib: ['es2020'], skipLibCheck: true },
      include: ['src'],
    }),
    [file]: MAIN,
  });
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  // The app is a grandchild, so they get a process group to be stopped by.
  const watcher = startProcess(process.execPath, args, {
    cwd,
    env: { ...env, EUREKA_CLIENT_SHUTDOWN_DRAIN: '10m' },
    detached: true,
  });
  onTestFinished(async () => {
    process.kill(-watcher.child.pid!, 'SIGKILL');
    await watcher.exited;
  });
  await watcher.printed(/Listening/);
  await expect.poll(statuses).toEqual(['UP']);

  appendFileSync(join(cwd, file), 'void 0;\n');
  const output = () => watcher.output.stdout + watcher.output.stderr;
  await expect.poll(output, { timeout: 60_000 }).toMatch(/Listening[^]*(Listening|EADDRINUSE)/);
  expect(output()).not.toContain('EADDRINUSE');
  await expect.poll(statuses).toEqual(['UP']);
});
