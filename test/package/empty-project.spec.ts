import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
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
  project.write({ 'main.mjs': appFile('context.mjs'), 'main.cjs': appFile('context.cjs') });
  await project.install(inject('tarball'));
});

/** Of commit 20e8496, in bytes. Both may grow by a tenth. */
const RELEASED_SIZE = { own: 3_590_000, withDependencies: 19_000_000 };

/** What the server's exports need in order to exist: modules, public classes, and their imports. */
const SERVER_SHELL = [
  '.*\\.module',
  'cluster/(peer-eureka-nodes|peer-list-provider|startup-sync)',
  'eureka-server-(bootstrap|context)',
  'event-announcer',
  'lazy-provider',
  'limits.schema',
  'part-token',
  'peer-aware-instance-registry',
  'registry/(change|entry|origin)',
  'security/(security.schema|users)',
  'server(-node|-settings|.events|.schema)',
];

/** What only some apps use. A client must load none of it. */
const FEATURES = [
  'aws/',
  'cli/',
  'client/management/(index.page|info|metrics.pages|terminus-report)',
  'client/refresh/refresh-requests',
  'config/refresh/(loaded-values|lost-files|settings-updater|source-reloader)',
  'config-server/',
  'feign/',
  'gateway/',
  'hystrix/',
  'loadbalancer/',
  'microservices/',
  'protocol/operations',
  `server/(?!(${SERVER_SHELL.join('|')})\\.js$)`,
  'testing/',
];
const FEATURE_PACKAGES = ['@aws-sdk', 'dns-packet', 'lossless-json', 'prom-client'];

function bytesIn(folder: string) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .reduce((sum, file) => sum + statSync(join(file.parentPath, file.name)).size, 0);
}

/** The bundler marks where a source file begins in a chunk, for all but a few of them. */
function sourcesIn(chunk: string) {
  const marks = readFileSync(chunk, 'utf8').matchAll(/^\/\/ dist\/esm\/(.+)$/gm);
  return [...marks].map(([, source]) => source!);
}

it('installs no deprecated package and no optional peer', () => {
  const { packages } = readJson(project.folder, 'package-lock.json');

  expect(Object.keys(packages).filter((name) => packages[name].deprecated)).toEqual([]);
  const optionalPeers = Object.keys(manifest.peerDependenciesMeta);
  expect(optionalPeers.filter((name) => existsSync(join(modules, name)))).toEqual([]);
});

it('takes at most a tenth more room than the released version', () => {
  const own = bytesIn(join(modules, manifest.name));
  const withDependencies = bytesIn(modules);
  console.log({ tarball: statSync(inject('tarball')).size, own, withDependencies });

  expect(own).toBeLessThan(RELEASED_SIZE.own * 1.1);
  expect(withDependencies).toBeLessThan(RELEASED_SIZE.withDependencies * 1.1);
});

it.each(['main.mjs', 'main.cjs'])('runs a client from %s that loads no feature', async (main) => {
  // V8's coverage report names every script that the process loaded.
  const coverage = join(project.folder, `coverage-${main}`);
  await expectToRegister(project, main, { client: { NODE_V8_COVERAGE: coverage } });
  const files = readdirSync(coverage)
    .flatMap((file) => readJson(coverage, file).result)
    .filter(({ url }) => url.startsWith('file:'))
    .map(({ url }) => fileURLToPath(url));
  const filesOf = (name: string) => files.filter((file) => file.includes(`node_modules/${name}/`));
  const sources = filesOf(manifest.name).flatMap(sourcesIn);

  expect(sources).toContain('client/eureka-client.module.js');
  const feature = new RegExp(`^(${FEATURES.join('|')})`);
  expect(sources.filter((source) => feature.test(source))).toEqual([]);
  expect(FEATURE_PACKAGES.flatMap(filesOf)).toEqual([]);
});

it.each(['mjs', 'cjs'])(
  'holds each source file once in dist/%s, and renames no class',
  (format) => {
    const folder = join(modules, manifest.name, 'dist', format);
    const chunks = readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.js'))
      .map((file) => join(folder, file));
    const sources = chunks.flatMap(sourcesIn);

    expect(sources).toContain('loadbalancer/loadbalancer-client.js');
    expect(sources.filter((source, index) => sources.indexOf(source) !== index)).toEqual([]);
    const renamed = /\bclass \w+\$\d|\w\$\d+ = class (extends|\{)/;
    expect(chunks.filter((chunk) => renamed.test(readFileSync(chunk, 'utf8')))).toEqual([]);
  },
);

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
