import { join } from 'node:path';
import { expect, inject, it } from 'vitest';
import { ROOT } from '../support/processes.js';
import { allEntryPoints, manifest } from './project.js';
import { run } from './run.js';

const tool = (name: string, ...args: string[]) =>
  run(inject('workspace'), join(ROOT, 'node_modules/.bin', name), args);

it('satisfies publint', async () => {
  expect(await tool('publint', 'run', inject('tarball'), '--strict')).toMatchObject({ code: 0 });
});

it('has the right types under every module resolution', async () => {
  const { stdout } = await tool('attw', inject('tarball'), '--no-definitely-typed');

  expect(stdout).toContain('No problems found');
});

it('maps exactly its entry points for resolvers that ignore exports', () => {
  const mapped = Object.keys(manifest.typesVersions['*']).map((name) => `${manifest.name}/${name}`);

  expect(new Set([manifest.name, ...mapped])).toEqual(new Set(allEntryPoints));
});

it('packs only the build, the schema and the papers', async () => {
  const { stdout } = await run(inject('workspace'), 'tar', ['-tzf', inject('tarball')]);
  const files = stdout.trim().replaceAll('package/', '').split('\n');
  const isBuilt = (file: string) => /^dist\/(mjs|cjs|cli)\//.test(file) && !file.includes('.spec.');

  expect(files.filter((file) => !isBuilt(file)).sort()).toEqual([
    'CHANGELOG.md',
    'LICENSE',
    'README.md',
    'application.schema.json',
    'monitoring/alerts.yml',
    'monitoring/grafana-dashboard.json',
    'package.json',
  ]);
});
