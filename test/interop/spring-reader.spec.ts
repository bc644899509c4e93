import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { anyWireInstance } from '../support/arbitraries.js';
import { wireInstance } from '../support/instances.js';
import { JSON_HEADERS } from '../support/registry.js';
import { startQuickSpring, startWatchedRegistry } from './support/spring-scene.js';
import { buildSpring, SPRING_CLIENTS } from './support/spring.js';

/** Forms that lenient clients send, and values at the edge of Java's types. */
const ODD_FIELDS: Record<string, unknown>[] = [
  { port: 8080 },
  { port: '8080', securePort: null },
  { port: { $: '8080', '@enabled': true } },
  { port: undefined, status: undefined, vipAddress: undefined },
  { port: -1, securePort: 2 ** 31 - 1, countryId: -(2 ** 31) },
  { instanceId: '', hostName: 'no-id' },
  { instanceId: ' ' },
  { instanceId: 7, hostName: true },
  { instanceId: undefined, metadata: { instanceId: 'legacy' } },
  { status: 'sleeping', overriddenstatus: 'out_of_service' },
  { actionType: 'DELETED' },
  { actionType: 'invented', sid: 'na', asgName: '', appGroupName: '' },
  { unknownKey: { nested: [1] }, leaseInfo: { unknownKey: 1 } },
  { leaseInfo: null, metadata: null, homePageUrl: null },
  { leaseInfo: { durationInSecs: -5, renewalIntervalInSecs: '30', renewalTimestamp: 1.5 } },
  { lastDirtyTimestamp: -1, lastUpdatedTimestamp: 1.7e12 + 0.5 },
  { metadata: { '@class': 'no.such.Class', number: 1.5, flag: true, none: null, empty: '' } },
  { metadata: { ['k'.repeat(1000)]: 'v'.repeat(100_000) } },
  { dataCenterInfo: { '@class': 'no.such.Class', name: 'myown' } },
  { dataCenterInfo: { '@class': 'com.netflix.appinfo.AmazonInfo', name: 'Netflix' } },
  { dataCenterInfo: { name: 'Amazon' } },
  { dataCenterInfo: { name: 'Amazon', metadata: { 'availability-zone': '' } } },
  { dataCenterInfo: { name: 'Amazon', metadata: { 'availability-zone': 'eu-west-1a' } } },
  { instanceId: null, dataCenterInfo: { name: 'Amazon', metadata: { 'instance-id': 'i-1' } } },
  { vipAddress: ',a,,${b},', secureVipAddress: '' },
  { homePageUrl: 'not a URL ${eureka.hostname}', isCoordinatingDiscoveryServer: 'TRUE' },
];

function oddRegistrations(app: string, generated: object[]) {
  const listed = ODD_FIELDS.map((fields, index) => wireInstance(app, `odd-${index}`, fields));
  return [...listed, ...generated] as { app: string }[];
}

const byIdentity = <T extends { app: string; id: string }>(instances: T[]) =>
  new Map(instances.map((instance) => [JSON.stringify([instance.app, instance.id]), instance]));

describe.each(SPRING_CLIENTS)('the reader of Spring %s', (module) => {
  beforeAll(() => buildSpring(module));

  it('reads every odd registration that we accept, in a listing and in deltas', async () => {
    const registry = await startWatchedRegistry();
    const registerAll = async (instances: { app: string }[]) => {
      let accepted = 0;
      for (const instance of instances) {
        const path = `apps/${encodeURIComponent(instance.app)}`;
        const body = JSON.stringify({ instance });
        if ((await registry.call('POST', path, JSON_HEADERS, body)).status === 204) accepted++;
      }
      expect(accepted).toBeGreaterThan(instances.length * 0.9);
    };
    const held = () =>
      byIdentity(
        registry.registry
          .getApplications()
          .flatMap(({ instances }) => instances)
          .map(({ app, instanceId, hostName, port, status, metadata, dataCenterInfo }) => {
            const id = instanceId ?? dataCenterInfo.metadata?.['instance-id'] ?? hostName;
            return { app, id, hostName, port, status, metadata };
          }),
      );
    const generated = fc.sample(anyWireInstance, 400);

    await registerAll(oddRegistrations('listed', generated.slice(0, 200)));
    const args = [
      '--eureka.client.register-with-eureka=false',
      '--eureka.client.filter-only-up-instances=false',
    ];
    const spring = await startQuickSpring(registry.serviceUrl, { module, args });
    const read = async () => byIdentity(await spring.cache());
    expect(await read()).toEqual(held());

    await registerAll(oddRegistrations('changed', generated.slice(200)));
    await expect.poll(read, { interval: 500 }).toEqual(held());
    // A hash code that disagreed would bring a full fetch before the next delta.
    await expect.poll(registry.deltas).toBeGreaterThan(registry.deltas());
    expect(registry.fullFetches()).toBe(1);
  });
});

it('refuses a metadata key beyond the 50,000 bytes that Spring reads', async () => {
  const { register } = await startWatchedRegistry();
  const { status } = await register('ORDERS', 'a', { metadata: { ['k'.repeat(60_000)]: 'v' } });
  expect(status).toBe(400);
});
