import { ServerNode } from '../../../lib/server/server-node.js';
import { freePorts, serviceUrlAt, startPeer } from '../../support/cluster.js';
import { startScene } from '../../support/dashboard.js';
import { FakeClock } from '../../support/fake-clock.js';
import { instance } from '../../support/instances.js';

const APPS = {
  accounts: 3,
  billing: 4,
  catalog: 18,
  checkout: 12,
  gateway: 9,
  inventory: 12,
  notifications: 6,
  orders: 24,
  payments: 12,
  pricing: 9,
  search: 15,
  shipping: 6,
};
const STATUSES: Record<string, string> = { 'billing-2': 'STARTING' };
const STEP_SECONDS = 2;

/** Four nodes, and half an hour in the life of a made-up shop. */
export async function startEstate() {
  const clock = new FakeClock();
  clock.jumpWallClock(Date.UTC(2026, 4, 12, 9) - clock.now());
  const ports = await freePorts(3);
  for (const port of ports) await startPeer([], {}, { port });
  const east = await startScene();
  for (const id of ['catalog-us-1', 'catalog-us-2']) east.add('catalog', id);
  const options = {
    environment: 'production',
    datacenter: 'eu-west',
    instance: { hostname: 'registry-1.example.com', ipAddress: '192.0.2.10' },
    server: {
      registrySyncRetries: 0,
      peerNodeReadTimeoutMs: 3_600_000,
      remoteRegionUrlsWithName: { 'us-east-1': east.serviceUrl },
      remoteRegionReadTimeoutMs: 3_600_000,
      remoteRegionConnectTimeoutMs: 3_600_000,
    },
  };
  const server = await startPeer(ports.map(serviceUrlAt), options, { clock });
  const { registry, store, peerSet, operations, journalWriter } = server.app.get(ServerNode);

  let serial = 10;
  const add = (app: string, number: number, status = STATUSES[`${app}-${number}`] ?? 'UP') => {
    const id = `${app}-${number}`;
    const ipAddr =
      store.entries.get(app.toUpperCase(), id)?.instance.ipAddr ?? `198.51.100.${++serial}`;
    const origin = `http://${ipAddr}:8080`;
    const zone = `eu-west-1${'abc'[(number - 1) % 3]}`;
    const fields = {
      hostName: ipAddr,
      ipAddr,
      status,
      metadata: { zone, version: '4.12.0', team: 'commerce', 'management.port': '8080' },
      homePageUrl: `${origin}/`,
      statusPageUrl: `${origin}/actuator/info`,
      healthCheckUrl: `${origin}/actuator/health`,
    };
    registry.register(instance(app, id, fields));
  };
  for (const [app, size] of Object.entries(APPS)) {
    for (let number = 1; number <= size; number++) add(app, number);
  }

  /** Each instance renews every 30 s, but for the share of them that is cut off. */
  const pass = async (seconds: number, silentShare = 0) => {
    for (let passed = 0; passed < seconds; passed += STEP_SECONDS) {
      clock.advance(STEP_SECONDS * 1000);
      const turn = Math.floor(clock.monotonic() / 1000 / STEP_SECONDS) % (30 / STEP_SECONDS);
      for (const { app, id, keyHash } of store.entries.values()) {
        const isHeard = (keyHash >>> 8) % 100 >= silentShare * 100;
        if (isHeard && (keyHash >>> 0) % (30 / STEP_SECONDS) === turn) registry.renew(app, id, {});
      }
      await new Promise(setImmediate);
    }
  };
  await pass(420);
  for (let number = 25; number <= 54; number++) {
    add('orders', number);
    await pass(8);
  }
  await pass(360);
  await pass(30, 0.45);
  await pass(420);
  for (let number = 54; number > 42; number--) {
    registry.cancel('ORDERS', `orders-${number}`);
    await pass(10);
  }
  const operator = { user: 'on-call', address: '192.0.2.44', reason: 'Replacing its disk' };
  operations.drain({ app: 'accounts', id: 'accounts-3' }, { operator });
  for (const status of ['DOWN', 'UP', 'DOWN', 'UP', 'DOWN']) {
    journalWriter.attribute({ failedChecks: ['database'] }, () => add('catalog', 7, status));
    await pass(60);
  }
  const reads = { checkout: 'vips/catalog', gateway: 'apps/delta', search: 'apps/CATALOG' };
  for (const [name, path] of Object.entries(reads)) {
    await server.call('GET', path, { 'x-eureka-client': name });
  }
  const isInStep = () => {
    clock.advance(20);
    return peerSet.peers.every(({ status }) => status.available && status.queueLength === 0);
  };
  return { ...server, pass, isInStep };
}
