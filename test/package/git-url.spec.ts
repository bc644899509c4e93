import { pathToFileURL } from 'node:url';
import { beforeAll, inject, it } from 'vitest';
import { appFile, Project } from './project.js';
import { expectToRegister } from './registration.js';

const project = new Project('from-git');

beforeAll(async () => {
  project.write({ 'main.mjs': appFile('context.mjs') });
  await project.install(`git+${pathToFileURL(inject('clone')).href}`);
});

it('builds itself when installed from git', async () => {
  await expectToRegister(project, 'main.mjs');
});
