import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { anyWireInstance } from '../support/arbitraries.js';
import { wireInstance } from '../support/instances.js';
import { JSON_HEADERS, startRegistry } from '../support/registry.js';
import { buildGoProgram, prometheusTargets, startFargo } from './support/go.js';
import { installPythonClient, startPythonClient } from './support/python.js';

type Found = { app: string; hostName: string; port: number };
let fargo: string, prometheus: string, python: string;
beforeAll(async () => {
  [fargo, prometheus, python] = await Promise.all([
    buildGoProgram('fargo'),
    buildGoProgram('prometheus'),
    installPythonClient(),
  ]);
});

// These only list the registry. None resolves or calls the made-up hosts in it.
const READERS: Record<string, (serviceUrl: string) => Promise<Found[]>> = {
  Prometheus: async (url) =>
    (await prometheusTargets(prometheus, url)).map((labels) => ({
      app: labels['__meta_eureka_app_name']!,
      hostName: labels['__meta_eureka_app_instance_hostname']!,
      port: Number(labels['__meta_eureka_app_instance_port']),
    })),
  'fargo in XML': (url) => startFargo(fargo, url, 'xml')('apps'),
  'fargo in JSON': (url) => startFargo(fargo, url, 'json')('apps'),
  'py-eureka-client': (url) => startPythonClient(python, url).ask('apps'),
  'py-eureka-client by delta': (url) => startPythonClient(python, url).ask('delta'),
};

/** Every character that XML can carry in the basic plane, and a few beyond, 256 to a record. */
function everyCharacter() {
  const codes = Array.from({ length: 0xfffe }, (_, code) => code)
    .filter((code) => code >= 0x20 && (code < 0xd800 || code > 0xdfff))
    .concat(0x9, 0xa, 0xd, 0x10000, 0x1fffe, 0x10ffff);
  return Array.from({ length: Math.ceil(codes.length / 256) }, (_, block) => {
    const characters = codes
      .slice(block * 256, (block + 1) * 256)
      .map((code) => String.fromCodePoint(code));
    // Doubled, because names have one rule for their first character and another for the rest.
    const metadata = Object.fromEntries(characters.map((one) => [one + one, one]));
    return wireInstance('letters', `block-${block}`, { metadata });
  });
}

const sameKeys = (keys: string) => Object.fromEntries(keys.split(' ').map((key) => [key, 'x']));
const PROTOCOL_WORDS = sameKeys('$ @enabled name port instance application metadata xml xmlns d');
const EDGES = [
  { port: undefined, status: undefined, lastDirtyTimestamp: undefined },
  { port: -(2 ** 31), securePort: 2 ** 31 - 1, countryId: -(2 ** 31) },
  { port: { $: ' +80 ', '@enabled': ' TRUE ' }, status: 'asleep', actionType: 'DELETED' },
  { lastDirtyTimestamp: Number.MAX_SAFE_INTEGER, lastUpdatedTimestamp: -1.5 },
  { leaseInfo: { renewalIntervalInSecs: 2 ** 31 - 1, durationInSecs: 2 ** 31 - 1 } },
  { hostName: ' ', vipAddress: '', homePageUrl: '', appGroupName: '', asgName: '' },
  { metadata: { number: 1.5, flag: true, nothing: null, blank: ' ', '@class': 'x' } },
  { metadata: PROTOCOL_WORDS, dataCenterInfo: { name: 'Amazon', metadata: PROTOCOL_WORDS } },
  { dataCenterInfo: { name: 'Amazon' } },
  { dataCenterInfo: { name: 'netflix', '@class': '"><', metadata: { a: 'b' } } },
  { unknown: { nested: [1] } },
];

const ODD_REGISTRATIONS = {
  'generated records': () =>
    fc.sample(anyWireInstance, 300).map((fields) => ({
      ...fields,
      // A URL cannot carry a name of dots, and a short lease would end during the test.
      app: fields.app.replace(/^\.+$/, 'dots'),
      leaseInfo: { ...fields.leaseInfo, durationInSecs: 3600 },
    })),
  'every character as a metadata key and value': everyCharacter,
  'missing, extreme and misleading fields': () =>
    EDGES.map((fields, index) => wireInstance('edges', `edge-${index}`, fields)),
};

const summary = (found: Found[]) =>
  found.map(({ app, hostName, port }) => JSON.stringify([app, hostName, port])).sort();

describe.each(Object.entries(ODD_REGISTRATIONS))('a registry with %s', (_, registrations) => {
  it('is read whole by every client', async () => {
    const { serviceUrl, registry, call } = await startRegistry({
      server: { limits: { maxLeaseSeconds: 2 ** 31 } },
    });
    for (const instance of registrations()) {
      const path = `apps/${encodeURIComponent(instance.app)}`;
      const answer = await call('POST', path, JSON_HEADERS, JSON.stringify({ instance }));
      expect(answer, JSON.stringify(instance)).toMatchObject({ status: 204 });
    }
    const held = summary(registry.getApplications().flatMap(({ instances }) => instances));
    for (const [name, read] of Object.entries(READERS)) {
      const found = await read(serviceUrl);
      expect.soft(Array.isArray(found) ? summary(found) : found, name).toEqual(held);
    }
  });
});
