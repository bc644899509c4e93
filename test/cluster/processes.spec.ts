import { expect, it, onTestFinished } from 'vitest';
import { startClient } from '../support/clients.js';
import { contentOf, freePorts, serviceUrlAt } from '../support/cluster.js';
import { configFolder } from '../support/config-folder.js';
import { startLinkProxy } from '../support/link-proxy.js';
import { eureka, ON_LOOPBACK, serviceUrlOf } from '../support/processes.js';
import { registryCalls } from '../support/registry.js';

const RENEWAL_SECONDS = 2;
const LEASE_SECONDS = 3 * RENEWAL_SECONDS;
const PROVIDERS = 6;
const LONG = { timeout: 60_000, interval: 100 };
const IMPATIENT = { eurekaServerConnectTimeoutSeconds: 1, eurekaServerReadTimeoutSeconds: 1 };

/** Three `eureka server` processes, each of which reaches the others through proxies of its own. */
async function startCluster(flagsFor: (port: number) => string[] = () => []) {
  const ports = await freePorts(3);
  const nodes = ports.map(async (port) => {
    const others = ports.filter((other) => other !== port);
    const links = await Promise.all(
      others.map(async (to) => ({ to, ...(await startLinkProxy(to)) })),
    );
    const flags = [
      ...ON_LOOPBACK,
      `--server.port=${port}`,
      `--eureka.client.service-url.defaultZone=${links.map((link) => link.serviceUrl).join()}`,
      '--eureka.client.register-with-eureka=false',
      '--eureka.client.fetch-registry=false',
      '--eureka.server.peer-node-read-timeout-ms=1000',
      ...flagsFor(port),
    ];
    const node = {
      port,
      links,
      process: eureka(['server', ...flags]),
      ...registryCalls(serviceUrlAt(port)),
    };
    onTestFinished(() => node.process.kill());
    await serviceUrlOf(node.process);
    const restart = () => serviceUrlOf((node.process = eureka(['server', ...flags])));
    return Object.assign(node, { restart });
  });
  return Promise.all(nodes);
}

it(
  'converges after kill -9, a pause and cut links, and drops nobody',
  { timeout: 240_000 },
  async () => {
    const nodes = await startCluster();
    const [a, b, c] = [nodes[0]!, nodes[1]!, nodes[2]!];

    // Each provider prefers one node, and fails over to the others.
    for (let n = 0; n < PROVIDERS; n++) {
      const serviceUrl = {
        home: nodes[n % 3]!.serviceUrl,
        away: nodes.map((node) => node.serviceUrl),
      };
      await startClient('', {
        client: {
          ...IMPATIENT,
          serviceUrl,
          availabilityZones: { 'us-east-1': 'home,away' },
          fetchRegistry: false,
        },
        instance: {
          instanceId: `p${n}`,
          leaseRenewalIntervalInSeconds: RENEWAL_SECONDS,
          leaseExpirationDurationInSeconds: LEASE_SECONDS,
        },
      });
    }
    const fewestSeen = nodes.map(() => PROVIDERS);
    for (const [index, { serviceUrl }] of nodes.entries()) {
      const client = { ...IMPATIENT, registerWithEureka: false, registryFetchIntervalSeconds: 1 };
      const { discovery } = await startClient(serviceUrl, { client });
      await expect.poll(() => discovery.getInstances('orders')).toHaveLength(PROVIDERS);
      discovery.watch('orders').subscribe(({ length }) => {
        fewestSeen[index] = Math.min(fewestSeen[index]!, length);
      });
    }

    const renewedAt = async (node: typeof a) =>
      Number((await node.record('ORDERS', 'p0')).leaseInfo.lastRenewalTimestamp);
    /** Waits, by the heartbeats that a node sees, until any lease from before would have ended. */
    const outlastALease = async (node: typeof a) => {
      const end = Date.now() + (LEASE_SECONDS + 1) * 1000;
      await expect.poll(() => renewedAt(node), LONG).toBeGreaterThan(end);
    };
    const expectAgreement = async (fault: string, batchApp: object) => {
      const healedAt = performance.now();
      const providers = Array.from({ length: PROVIDERS }, (_, n) => [
        `ORDERS/p${n}`,
        expect.anything(),
      ]);
      const expected = { ...Object.fromEntries(providers), ...batchApp };
      await expect
        .poll(() => Promise.all(nodes.map(contentOf)), LONG)
        .toEqual([expected, expected, expected]);
      console.log(`Agreement ${Math.round(performance.now() - healedAt)} ms after ${fault}`);
    };
    const forever = { leaseInfo: { renewalIntervalInSecs: 600, durationInSecs: 1800 } };
    const plain = { status: 'UP', override: 'UNKNOWN', metadata: {} };
    const parked = { ...plain, status: 'OUT_OF_SERVICE', override: 'OUT_OF_SERVICE' };

    await a.register('BATCH', '1', forever);
    await a.register('BATCH', '2', forever);
    await expectAgreement('the start', { 'BATCH/1': plain, 'BATCH/2': plain });

    const linksOfC = [...c.links, ...[...a.links, ...b.links].filter(({ to }) => to === c.port)];
    linksOfC.forEach((link) => link.cut());
    await a.call('DELETE', 'apps/BATCH/1');
    await b.call('PUT', 'apps/BATCH/2/status?value=OUT_OF_SERVICE');
    await c.call('PUT', 'apps/BATCH/2/metadata?side=c');
    await c.register('BATCH', '3', forever);
    await outlastALease(a);
    linksOfC.forEach((link) => link.mend());
    const sideC = { metadata: { side: 'c' } };
    await expectAgreement('a partition', { 'BATCH/2': { ...parked, ...sideC }, 'BATCH/3': plain });

    b.process.child.kill('SIGSTOP');
    await a.call('DELETE', 'apps/BATCH/2/status');
    await c.call('DELETE', 'apps/BATCH/3');
    await outlastALease(c);
    b.process.child.kill('SIGCONT');
    await expectAgreement('a pause', { 'BATCH/2': { ...plain, ...sideC } });

    await a.process.kill();
    await b.call('PUT', 'apps/BATCH/2/status?value=OUT_OF_SERVICE');
    await outlastALease(b);
    await a.restart();
    await expectAgreement('kill -9 and a restart', { 'BATCH/2': { ...parked, ...sideC } });

    await outlastALease(a);
    expect(fewestSeen).toEqual([PROVIDERS, PROVIDERS, PROVIDERS]);
  },
);

const UP = { status: 'UP', override: 'UNKNOWN', metadata: {} };
const PARKED = { ...UP, status: 'OUT_OF_SERVICE', override: 'OUT_OF_SERVICE' };

async function expectEverywhere(nodes: Parameters<typeof contentOf>[0][], content: object) {
  await expect
    .poll(() => Promise.all(nodes.map(contentOf)), { ...LONG, timeout: 20_000 })
    .toEqual(nodes.map(() => content));
}

it('keeps an evicted override away when a paused node resumes', { timeout: 90_000 }, async () => {
  const nodes = await startCluster(() => ['--eureka.server.eviction-interval-timer-in-ms=500']);
  const [a, b, c] = [nodes[0]!, nodes[1]!, nodes[2]!];
  await expectEverywhere(nodes, {});
  await a.register('A', '1', { leaseInfo: { renewalIntervalInSecs: 1, durationInSecs: 4 } });
  await a.call('PUT', 'apps/A/1/status?value=OUT_OF_SERVICE');
  // The lease is short, and must not end before every node has been seen to hold it.
  const renewAndRead = async () => {
    await a.call('PUT', 'apps/A/1');
    return Promise.all(nodes.map(contentOf));
  };
  await expect.poll(renewAndRead, LONG).toEqual(nodes.map(() => ({ 'A/1': PARKED })));

  c.process.child.kill('SIGSTOP');
  await expectEverywhere([a, b], {});
  await a.register('A', '1', { lastDirtyTimestamp: 2000 });
  c.process.child.kill('SIGCONT');
  await expectEverywhere(nodes, { 'A/1': UP });
});

it(
  'merges the snapshots when the node that stopped first opens first',
  { timeout: 90_000 },
  async () => {
    const folder = configFolder({});
    const nodes = await startCluster((port) => [`--eureka.server.snapshot.path=${folder}/${port}`]);
    const [a, b, c] = [nodes[0]!, nodes[1]!, nodes[2]!];
    await a.register('A', 'old');
    await a.register('A', 'cancelled');
    await expectEverywhere(nodes, { 'A/old': UP, 'A/cancelled': UP });
    await c.process.stop('SIGTERM');

    await a.register('A', 'new');
    await a.call('PUT', 'apps/A/new/status?value=OUT_OF_SERVICE');
    await a.call('PUT', 'apps/A/old/status?value=OUT_OF_SERVICE');
    await a.call('DELETE', 'apps/A/cancelled');
    const latest = { 'A/old': PARKED, 'A/new': PARKED };
    await expectEverywhere([a, b], latest);
    await Promise.all([a, b].map(({ process }) => process.stop('SIGTERM')));

    await c.restart();
    await expectEverywhere([c], { 'A/old': UP, 'A/cancelled': UP });
    await Promise.all([a.restart(), b.restart()]);
    await expectEverywhere(nodes, latest);
  },
);
