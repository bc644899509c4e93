import type { IncomingMessage } from 'node:http';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readApplications } from '../../lib/protocol/applications.reader.js';
import { keyOfRecord } from '../../lib/protocol/instance-key.js';
import type { Application, InstanceInfo } from '../../lib/protocol/instance.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { FakeClock } from '../support/fake-clock.js';
import { startRegistry } from '../support/registry.js';

const withoutTimes = (instance: InstanceInfo) => ({
  ...instance,
  leaseInfo: [instance.leaseInfo.renewalIntervalInSecs, instance.leaseInfo.durationInSecs],
  lastUpdatedTimestamp: 0,
  lastDirtyTimestamp: 0,
  actionType: undefined,
  isCoordinatingDiscoveryServer: false,
});

const POLLING = { registerWithEureka: false, watch: { enabled: false } };
const READER = { client: POLLING };

describe.each(ADAPTERS)('a client and a registry on %s', (adapter) => {
  it('let one app find and call another, and see it leave', async () => {
    const { serviceUrl } = await startRegistry({}, { adapter });
    const instance = { instanceId: 'orders/1 ?#%é' };
    const provider = await startClient(serviceUrl, { instance }, { adapter });
    await expect.poll(() => provider.serviceRegistry.getStatus()).toBe('UP');
    const { discovery, eureka } = await startClient(serviceUrl, READER, { adapter });
    const [found] = discovery.getInstances('orders');
    expect((await fetch(`${found!.uri}/actuator/health`)).status).toBe(200);

    await provider.close();
    await eureka.refresh();
    expect(eureka.getInstancesById(instance.instanceId)).toEqual([]);
  });
});

describe('a client and a registry', () => {
  it('agree on every status that the app sets or overrides', async () => {
    const { serviceUrl } = await startRegistry();
    const { own, serviceRegistry } = await startClient(serviceUrl);
    const reaches = (status: string) => expect.poll(() => serviceRegistry.getStatus()).toBe(status);
    await reaches('UP');
    for (const status of ['OUT_OF_SERVICE', 'UP'] as const) {
      own.setInstanceStatus(status);
      await reaches(status);
    }
    await serviceRegistry.setStatus('OUT_OF_SERVICE');
    await reaches('OUT_OF_SERVICE');
    await serviceRegistry.setStatus('CANCEL_OVERRIDE');
    await reaches('UP');
  });

  it('bridge a restart of the only registry', async () => {
    const first = await startRegistry();
    const providerClock = new FakeClock();
    const writer = { client: { fetchRegistry: false } };
    const provider = await startClient(first.serviceUrl, writer, { clock: providerClock });
    await expect.poll(() => provider.logs.matching(/Registered/)).not.toEqual([]);
    const clock = new FakeClock();
    const { discovery, eureka } = await startClient(first.serviceUrl, READER, { clock });
    const known = discovery.getInstances('orders');
    expect(known).toHaveLength(1);

    await first.close();
    await startRegistry({}, { port: first.port });
    await eureka.refresh();
    expect(discovery.getInstances('orders')).toBe(known);

    providerClock.advance(30_000);
    await expect.poll(() => provider.serviceRegistry.getStatus()).toBe('UP');
    await eureka.refresh();
    clock.advance(90_000);
    expect(discovery.getInstances('orders')).toBe(known);
    await provider.close();
  });

  it('hold the same instances after any writes, through deltas alone', async () => {
    const clock = new FakeClock();
    const server = await startRegistry({ server: { enableSelfPreservation: false } }, { clock });
    const { eureka } = await startClient(
      server.serviceUrl,
      { client: { ...POLLING, filterOnlyUpInstances: false } },
      { clock: new FakeClock() },
    );
    let fullFetches = 0;
    server.app.getHttpServer().on('request', ({ url }: IncomingMessage) => {
      if (url === '/eureka/apps/') fullFetches++;
    });
    const contents = (applications: readonly Application[]) =>
      new Map(
        applications
          .flatMap(({ instances }) => instances)
          .map((instance) => [keyOfRecord(instance), withoutTimes(instance)]),
      );
    const compare = async () => {
      await eureka.refresh();
      const full = readApplications((await server.json('apps')).applications, 0, (error) => {
        throw error;
      });
      expect(contents(eureka.getApplications())).toEqual(contents(full.applications));
    };

    const step = fc.record({
      action: fc.constantFrom(
        ...([
          'register',
          'cancel',
          'renew',
          'override',
          'restore',
          'tag',
          'fetch',
          'wait',
        ] as const),
      ),
      app: fc.constantFrom('A', 'B'),
      id: fc.constantFrom('x', 'y', 'z'),
      status: fc.constantFrom('UP', 'DOWN', 'STARTING', 'OUT_OF_SERVICE'),
      number: fc.nat(3),
    });
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 5, maxLength: 25 }), async (steps) => {
        for (const { action, app, id, status, number } of steps) {
          const path = `apps/${app}/${id}`;
          const record = { status, vipAddress: `vip${number}`, lastDirtyTimestamp: number + 1 };
          await {
            register: () => server.register(app, id, record),
            cancel: () => server.call('DELETE', path),
            renew: () => server.call('PUT', path),
            override: () => server.call('PUT', `${path}/status?value=${status}`),
            restore: () => server.call('DELETE', `${path}/status`),
            tag: () => server.call('PUT', `${path}/metadata?tag=${number}`),
            fetch: compare,
            wait: () => (clock.advance(40_000), compare()),
          }[action]();
        }
        await compare();
      }),
      { numRuns: 60 },
    );
    expect(fullFetches).toBe(0);
  });
});
