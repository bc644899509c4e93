import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, inject, it } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { manifest, readJson } from './project.js';

const clone = inject('clone');
const schema = readJson(clone, manifest.exports['./application.schema.json']);
// `doNotSuggest` is the YAML language server's own keyword.
const ajv = new Ajv({
  strictTypes: false,
  keywords: ['doNotSuggest'],
  allowMatchingProperties: true,
});
const validate = ajv.compile(schema);
const wrongKeys = (document: unknown) =>
  validate(document) ? [] : [...new Set(validate.errors!.map(({ instancePath }) => instancePath))];

const filesIn = (folder: string, pattern: RegExp) =>
  readdirSync(join(clone, folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => pattern.test(file))
    .map((file) => join(folder, file));
const read = (file: string) => readFileSync(join(clone, file), 'utf8');
const wrongKeysIn = (yaml: string) =>
  [...parseAllDocuments(yaml)].flatMap((document) => wrongKeys(document.toJS()));

it.each(filesIn('sample', /application\.yml$/))('accepts %s', (file) => {
  expect(wrongKeysIn(read(file))).toEqual([]);
});

it('accepts the YAML in the manual', () => {
  const blocks = filesIn('docs', /\.md$/).flatMap((file) => [
    ...read(file).matchAll(/^```ya?ml\n(.*?)^```/gms),
  ]);

  expect(blocks).not.toEqual([]);
  expect(blocks.flatMap(([, yaml]) => wrongKeysIn(yaml!))).toEqual([]);
});

it.each([
  'eureka: { client: { registerWithEureka: false, fetch-registry: "OFF" } }',
  'eureka: { client: { serviceUrl: { defaultZone: "http://a/eureka/,http://b/eureka/" } } }',
  'eureka: { client: { client-data-accept: COMPACT, shutdown: { drain: PT1S, timeout: 5s } } }',
  'eureka: { instance: { metadata-map: { weight: 2, management: { port: 8081 } } } }',
  'eureka: { server: { renewal-percent-threshold: .49, eviction-interval-timer-in-ms: 30_000 } }',
  'eureka: { client: , instance: { hostname: } }',
  'eureka: { client.service-url.defaultZone: "http://a/eureka/" }',
  'server: { port: "${PORT:8080}", tomcat: { threads: { max: 20 } } }',
  'spring: { profiles: peer1, datasource: { url: "jdbc:h2:mem:" } }',
  'hystrix: { command: { default.execution.timeout.enabled: false } }',
  'stock: { ribbon: { ReadTimeout: 500 } }',
  '',
])('accepts %j', (yaml) => {
  expect(wrongKeys(parse(yaml))).toEqual([]);
});

it.each([
  ['server/port', 'http'],
  ['server/port', [80]],
  ['eureka/client/fetch-registry', 'maybe'],
  ['eureka/client/fetchRegistry', 'maybe'],
  ['eureka/client/service-url', 'http://a/eureka/'],
  ['eureka/client/client-data-accept', 'tiny'],
  ['eureka/client/shutdown/drain', 'soon'],
  ['eureka/server/renewal-percent-threshold', 85],
  ['hystrix/command/find/circuitBreaker/requestVolumeThreshold', 1.5],
  ['ribbon/ReadTimeout', 'long'],
])('marks %s: %j', (path, value) => {
  const document = path.split('/').reduceRight<unknown>((inner, key) => ({ [key]: inner }), value);

  expect(wrongKeys(document)).toEqual([`/${path}`]);
});
