import { delimiter, join } from 'node:path';
import { beforeAll, expect, inject, it } from 'vitest';
import { nestApp } from './nest-app.js';
import { locked, NODE_24, Project } from './project.js';
import { expectToRegister } from './registration.js';
import { userEnv } from './run.js';

const project = new Project('nest-12', { type: 'module' });

beforeAll(async () => {
  project.write(nestApp);
  await project.install(
    inject('tarball'),
    ...locked('@nestjs/common', '@nestjs/core', '@nestjs/platform-express'),
    ...locked('@nestjs/axios', 'axios', 'typescript', '@types/node'),
  );
  await project.npx('tsc');
});

it('registers an ESM app', async () => {
  expect(await expectToRegister(project, 'dist/main.js')).toContain(`Node ${process.version}`);
});

it('does so on Node 24', async () => {
  const runtime = new Project('node-24');
  await runtime.install(`node@${NODE_24}`);
  const PATH = join(runtime.folder, 'node_modules/.bin') + delimiter + userEnv().PATH;

  const output = await expectToRegister(project, 'dist/main.js', { both: { PATH } });
  expect(output).toContain(`Node v${NODE_24}`);
});
