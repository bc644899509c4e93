import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, inject, it } from 'vitest';
import { ROOT } from '../support/processes.js';
import {
  appFile,
  entryPoints,
  importsOfEveryEntryPoint,
  manifest,
  Project,
  readJson,
} from './project.js';
import { expectToRegister } from './registration.js';
import { run } from './run.js';

const project = new Project('empty');
const modules = join(project.folder, 'node_modules');

beforeAll(async () => {
  project.write({ 'main.mjs': appFile('context.mjs') });
  await project.install(inject('tarball'));
});

function megabytes(folder: string) {
  const bytes = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .reduce((sum, file) => sum + statSync(join(file.parentPath, file.name)).size, 0);
  return `${(bytes / 1e6).toFixed(1)} MB`;
}

it('installs no deprecated package and no optional peer', () => {
  const { packages } = readJson(project.folder, 'package-lock.json');
  const names = Object.keys(packages).filter(Boolean);
  console.log(
    `Tarball ${Math.round(statSync(inject('tarball')).size / 1e3)} kB,`,
    `unpacked ${megabytes(join(modules, manifest.name))};`,
    `with Nest and all else, ${names.length} packages and ${megabytes(modules)}`,
  );

  expect(names.filter((name) => packages[name].deprecated)).toEqual([]);
  const optionalPeers = Object.keys(manifest.peerDependenciesMeta);
  expect(optionalPeers.filter((name) => existsSync(join(modules, name)))).toEqual([]);
});

it('runs a client that loads no dashboard page, gateway or AWS code', async () => {
  // V8's coverage report names every script that the process loaded.
  const coverage = join(project.folder, 'coverage');
  await expectToRegister(project, 'main.mjs', { client: { NODE_V8_COVERAGE: coverage } });
  const loaded: string[] = readdirSync(coverage)
    .flatMap((file) => readJson(coverage, file).result)
    .map(({ url }) => url.replace(project.folder, ''));

  expect(loaded).toContainEqual(expect.stringContaining('dist/esm/client/index.js'));
  const unwanted =
    /dist\/esm\/(server\/dashboard\/pages|server\/dns|gateway|aws|cli|microservices)\/|@aws-sdk|prom-client|dns-packet/;
  expect(loaded.filter((url) => unwanted.test(url))).toEqual([]);
});

it.each([
  ['module', 'await import'],
  ['commonjs', 'require'],
])('loads every entry point as %s', async (type, load) => {
  const script = entryPoints
    .map((name) => `if (Object.keys(${load}('${name}')).length > 0) console.log('${name}');`)
    .join('\n');
  const { stdout } = await run(project.folder, 'node', [`--input-type=${type}`, '-e', script]);

  expect(stdout.trim().split('\n')).toEqual(entryPoints);
});

it('compiles every entry point without skipLibCheck', async () => {
  project.write({
    'entry-points.mts': importsOfEveryEntryPoint,
    'entry-points.cts': importsOfEveryEntryPoint,
    'tsconfig.json': {
      compilerOptions: {
        module: 'nodenext',
        lib: ['ES2023'],
        strict: true,
        skipLibCheck: false,
        noEmit: true,
        types: ['node'],
        typeRoots: ['types'],
      },
    },
    // Only Node's types: the rest of the checkout's @types would hide a leak.
    'types/node/index.d.ts': `/// <reference path="${ROOT}/node_modules/@types/node/index.d.ts" />`,
  });

  const { stdout } = await run(project.folder, join(ROOT, 'node_modules/.bin/tsc'), []);
  expect(stdout).toBe('');
});
