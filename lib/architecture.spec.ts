import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, normalize, sep } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

const BASE = ['protocol', 'config', 'common', 'host'];

/** What each folder may import besides itself. The linter forbids cycles. */
const MAY_IMPORT: Record<string, string[]> = {
  protocol: [],
  common: [],
  host: ['common'],
  config: ['common', 'host', 'config-server'],
  client: BASE,
  'config-server': [...BASE, 'client'],
  server: [...BASE, 'client'],
  loadbalancer: [...BASE, 'client'],
  hystrix: BASE,
  microservices: [...BASE, 'client', 'loadbalancer'],
  feign: [...BASE, 'client', 'loadbalancer', 'hystrix'],
  gateway: [...BASE, 'client', 'loadbalancer', 'hystrix'],
  aws: [...BASE, 'client', 'server'],
  testing: [...BASE, 'client', 'server'],
  cli: [
    ...BASE,
    'client',
    'server',
    'aws',
    'loadbalancer',
    'hystrix',
    'feign',
    'gateway',
    'config-server',
  ],
  'index.ts': [...BASE, 'client', 'server'],
};

const imports = readdirSync(import.meta.dirname, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.spec.ts'))
  .flatMap((file) => {
    const { importedFiles } = ts.preProcessFile(
      readFileSync(join(import.meta.dirname, file), 'utf8'),
    );
    return importedFiles.map(({ fileName: target }) => ({ file, target }));
  });
const folderOf = (path: string) => path.split(sep)[0]!;
const external = imports.filter(({ target }) => !target.startsWith('.'));

it('imports in one direction only', () => {
  const wrong = imports.filter(({ file, target }) => {
    if (!target.startsWith('.')) return false;
    const [from, to] = [folderOf(file), folderOf(normalize(join(dirname(file), target)))];
    return from !== to && !MAY_IMPORT[from]?.includes(to);
  });
  expect(wrong).toEqual([]);
});

it('loads the Config Server client only on demand', () => {
  const users = imports.filter(
    ({ file, target }) => folderOf(file) === 'config' && target.includes('/config-server/'),
  );
  expect(users.map(({ file }) => file)).toEqual([join('config', 'sources', 'sources.ts')]);
  const source = readFileSync(join(import.meta.dirname, users[0]!.file), 'utf8');
  expect(source).toContain(`await import('${users[0]!.target}')`);
});

it('keeps Nest and I/O out of the protocol', () => {
  const used = external.filter(({ file }) => folderOf(file) === 'protocol');
  expect(used.map(({ target }) => target)).toEqual(['saxes']);
});

it('declares every package that it imports, and requires none that it does not', () => {
  const manifest = JSON.parse(readFileSync(join(import.meta.dirname, '../package.json'), 'utf8'));
  const names = external
    .filter(({ target }) => !target.startsWith('node:'))
    .map(({ target }) => /^(@[^/]+\/)?[^/]+/.exec(target)![0]);
  const declared = { ...manifest.dependencies, ...manifest.peerDependencies };
  expect(names.filter((name) => !(name in declared))).toEqual([]);
  expect(Object.keys(manifest.dependencies).filter((name) => !names.includes(name))).toEqual([]);
});

it("leaves Nest's internals to lib/host", () => {
  const outside = external.filter(({ file }) => folderOf(file) !== 'host');
  expect(outside.filter(({ target }) => /^@nestjs\/[^/]+\//.test(target))).toEqual([]);
  const internals = /\b(ModulesContainer|HttpAdapterHost|ApplicationConfig|DiscoveryService)\b/;
  const users = outside
    .filter(({ target }) => target === '@nestjs/core')
    .filter(({ file }) => internals.test(readFileSync(join(import.meta.dirname, file), 'utf8')));
  expect(users).toEqual([]);
});
