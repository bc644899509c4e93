import { Logger } from '@nestjs/common';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { describeEvent, type HistoryEvent } from '../../lib/protocol/history.js';
import { writeVerdict } from '../../lib/server/registry/crash-verdict.js';
import { ServerNode } from '../../lib/server/server-node.js';
import { ADAPTERS } from '../support/apps.js';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance, wireInstance } from '../support/instances.js';
import { JSON_HEADERS, registryCalls, startRegistry } from '../support/registry.js';

type Calls = Pick<ReturnType<typeof registryCalls>, 'json' | 'call'>;

const eventsOf = async ({ json }: Calls, query = ''): Promise<HistoryEvent[]> =>
  (await json(`history?${query}`)).events.toReversed();
const story = async (calls: Calls, query = '') => (await eventsOf(calls, query)).map(describeEvent);
const operate = async ({ call }: Calls, name: string, body: unknown) => {
  const { status, text } = await call(
    'POST',
    `operations/${name}`,
    JSON_HEADERS,
    JSON.stringify(body),
  );
  return { status, ...(text.startsWith('{') ? JSON.parse(text) : { text }) };
};

async function start(options = {}) {
  const clock = new FakeClock();
  const started = await startRegistry(options, { clock });
  return { ...started, clock, node: started.app.get(ServerNode) };
}

it('tells the life of an instance with each cause, and no heartbeat or secret', async () => {
  const server = await start();
  const { register, call, node, clock } = server;
  await register('orders', 'a', { status: 'STARTING' });
  await register('orders', 'a');
  await call('PUT', 'apps/ORDERS/a');
  await call('PUT', 'apps/ORDERS/a/status?value=OUT_OF_SERVICE');
  await call('DELETE', 'apps/ORDERS/a/status');
  await call('PUT', 'apps/ORDERS/a/metadata?weight=5&password=hunter2');
  writeVerdict(node.store, node.registry.find('ORDERS', 'a')!);
  await call('PUT', 'apps/ORDERS/a');
  await register('orders', 'b');
  await call('DELETE', 'apps/ORDERS/b');
  clock.advance(200_000);
  expect(await story(server, 'app=orders&id=a')).toEqual([
    'registered as STARTING',
    'STARTING -> UP (reported by the instance)',
    'UP -> OUT_OF_SERVICE (override)',
    'OUT_OF_SERVICE -> UP (override removed)',
    'metadata weight: (none) -> 5, password: (none) -> ****** (edited)',
    'UP -> DOWN (crashed)',
    'DOWN -> UP (alive after all)',
    'removed (lease ended)',
  ]);
  expect(await story(server, 'id=b&kind=removed')).toEqual(['removed (cancelled)']);
  // All of it came from the program that had registered.
  expect(await story(server, 'operators=true')).toEqual([]);
});

it("tells an instance's own cancellation from an operator's, also behind a proxy", async () => {
  const server = await start();
  const proxied = (address: string) => ({ 'x-forwarded-for': address });
  const { register } = registryCalls(server.serviceUrl, proxied('192.0.2.1'));
  const callers = {
    itself: proxied('192.0.2.1'),
    library: { 'discoveryidentity-name': 'DefaultClient' },
    elsewhere: proxied('192.0.2.2'),
    curl: { ...proxied('192.0.2.1'), 'user-agent': 'curl' },
  };
  for (const [id, headers] of Object.entries(callers)) {
    await register('orders', id);
    await server.call('DELETE', `apps/ORDERS/${id}`, headers);
  }
  expect(await eventsOf(server, 'operators=true')).toMatchObject([
    { id: 'elsewhere', operator: { address: '127.0.0.1', forwardedFor: '192.0.2.2' } },
    { id: 'curl' },
  ]);
});

it('records self-preservation, and who released it', async () => {
  const server = await start();
  for (const id of 'abcde') server.node.registry.register(instance('orders', id));
  server.clock.advance(100_000);
  server.node.operations.releaseSelfPreservation({ user: 'ops', address: '127.0.0.1' });
  expect(await eventsOf(server, 'kind=self-preservation')).toMatchObject([
    { detail: expect.stringContaining('is on: 5 of 5') },
    { detail: expect.stringContaining('is off'), operator: { user: 'ops' } },
  ]);
});

it('marks an instance that falls three times in ten minutes, but not one that is drained', async () => {
  const { register, call, json, clock } = await start();
  const flapping = [];
  for (let fall = 0; fall < 3; fall++) {
    await register('orders', 'a');
    await register('orders', 'a', { status: 'DOWN' });
    await register('orders', 'b');
    await call('PUT', 'apps/ORDERS/b/status?value=OUT_OF_SERVICE');
    await call('DELETE', 'apps/ORDERS/b/status');
    flapping.push((await json('history')).flapping);
  }
  expect(flapping).toEqual([[], [], [{ app: 'ORDERS', id: 'a' }]]);
  clock.advance(600_000);
  expect((await json('history')).flapping).toEqual([]);
});

it("keeps an operator's action through a storm and a large drain, and pages without gaps", async () => {
  const server = await start();
  const { node, json, call } = server;
  node.registry.register(instance('orders', 'a'));
  await call('DELETE', 'apps/ORDERS/a', { 'x-eureka-reason': 'stuck' });
  for (let n = 0; n < 2500; n++) node.registry.register(instance('storm', `i-${n}`));
  expect(await operate(server, 'drain', { app: 'storm', force: true })).toMatchObject({
    changed: 2500,
  });
  expect(await eventsOf(server, 'app=orders')).toMatchObject([{ operator: { reason: 'stuck' } }]);
  const sequences = new Set();
  let page = { next: '' as string | undefined, total: 0, events: [] as HistoryEvent[] };
  while (page.next !== undefined) {
    page = await json(`history?limit=1000${page.next && `&before=${page.next}`}`);
    for (const { sequence } of page.events) sequences.add(sequence);
  }
  expect([sequences.size, page.total]).toEqual([3002, 3002]);
});

it('keeps within its bytes', async () => {
  const { node } = await start({ server: { limits: { maxRegistryBytes: 2 ** 25 } } });
  for (let n = 0; n < 1000; n++) node.registry.register(instance('a', `${n}`.padEnd(250, 'x')));
  const { events, total } = node.journal.find();
  expect(total).toBeLessThan(200);
  expect(events[0]?.id).toMatch(/^999x/);
});

describe.each(ADAPTERS)('operations on %s', (adapter) => {
  it('previews, drains, refuses, forces, restores and edits', async () => {
    const server = await startRegistry({}, { adapter });
    const { register, record } = server;
    await register('orders', 'a', { metadata: { zone: 'a', version: '4.1' } });
    await register('orders', 'b', { metadata: { zone: 'b', version: '4.10' } });
    await register('stock', 'c', { metadata: { zone: 'b' }, vipAddress: 'shop' });
    await register('stock', 'd', { metadata: { zone: 'c' } });
    const statuses = () =>
      server.registry
        .getApplications()
        .flatMap(({ instances }) => instances.map((i) => i.status[0]))
        .join('');

    expect(await operate(server, 'drain', { version: '4.1', preview: true })).toMatchObject({
      applied: false,
      instances: [{ id: 'a' }],
      apps: [{ app: 'ORDERS', instances: 2, upBefore: 2, upAfter: 1 }],
    });
    expect(statuses()).toBe('UUUU');
    await operate(server, 'drain', { version: '4.1' });
    const refusal = { status: 409, applied: false, emptied: ['orders', 'shop'] };
    expect(await operate(server, 'drain', { zone: 'B' })).toMatchObject(refusal);
    expect(statuses()).toBe('OUUU');
    await operate(server, 'drain', { zone: 'b', force: true });
    expect(statuses()).toBe('OOOU');
    await operate(server, 'restore', { app: 'orders' });
    expect(statuses()).toBe('UUOU');
    await operate(server, 'metadata', { app: 'orders', set: { weight: '3' }, remove: ['zone'] });
    expect((await record('ORDERS', 'b')).metadata).toEqual({ version: '4.10', weight: '3' });
    expect(await story(server, 'kind=bulk')).toEqual([
      'Drained 2 instances (zone b)',
      'Restored 2 instances (app orders)',
      'Edited the metadata of 2 instances (app orders)',
    ]);
  });
});

it('names what is wrong with a request, and changes nothing', async () => {
  const server = await start();
  await server.register('orders', 'a');
  const app = 'orders';
  for (const [name, body, status, cause] of [
    ['drain', {}, 400, 'Name an app'],
    ['drain', { id: 'a' }, 400, 'needs its app'],
    ['drain', { app, zoen: 'a', force: true }, 400, 'not zoen'],
    ['drain', { app, zone: null, force: true }, 400, 'zone must be'],
    ['drain', { app, force: 'no' }, 400, 'true or false'],
    ['drain?preview=true', { app, force: true }, 400, 'no query'],
    ['drain', { app, force: true, reason: 'x'.repeat(201) }, 400, 'reason has more'],
    ['drain', { app, reason: 'a\x1b' }, 400, 'reason must not hold the control character U+001B'],
    ['drain', { app, reason: '\ud83d' }, 400, 'reason must not hold the invalid character U+D83D'],
    ['drain', { app: 'nothing' }, 404, 'No instance matches'],
    ['metadata', { app }, 400, 'no key'],
    ['metadata', { app, set: { weight: '0' } }, 400, 'weight must'],
    [
      'metadata',
      { app, set: Object.fromEntries(Array(2001).fill('x').entries()) },
      400,
      '0 of 1 instances',
    ],
  ] as const) {
    expect(await operate(server, name, body)).toEqual({
      status,
      text: expect.stringContaining(cause),
    });
  }
  for (const query of ['limit=0', 'kind=x', 'before=1', 'since=x', 'ap=a']) {
    expect((await server.call('GET', `history?${query}`)).status, query).toBe(400);
  }
  expect(await story(server)).toEqual(['registered as UP']);
});

it('logs an action, and shows it once on every node, also after a restart', async () => {
  const logged = vi.spyOn(Logger.prototype, 'log');
  onTestFinished(() => logged.mockRestore());
  const ports = await freePorts(2);
  const urls = ports.map(serviceUrlAt);
  const options = {
    server: { peerEurekaStatusRefreshTimeIntervalMs: 200 },
    client: { username: 'ops', password: 'p' },
    config: { properties: { 'spring.security.user': { name: 'ops', password: 'p' } } },
  };
  const startAt = async (port?: number) => {
    const peer = await startPeer(urls, options, { port });
    return {
      ...peer,
      ...registryCalls(peer.serviceUrl, { authorization: `Basic ${btoa('ops:p')}` }),
    };
  };
  const [one, two] = await Promise.all([startAt(ports[0]), startAt(ports[1])]);
  await Promise.all([one.bootstrap.whenOpen(), two.bootstrap.whenOpen()]);
  await one.register('orders', 'a');
  await expect.poll(() => two.record('ORDERS', 'a')).toBeDefined();
  const reason = 'disk\nfull ✓';
  await one.call('PUT', 'apps/ORDERS/a/metadata?weight=2', { 'user-agent': 'curl' });
  await expect.poll(() => story(two, 'operators=true')).toHaveLength(1);
  await operate(one, 'drain', { app: 'orders', force: true, reason });
  await expect.poll(() => story(two, 'operators=true')).toHaveLength(2);
  const down = JSON.stringify({ instance: wireInstance('ORDERS', 'b', { status: 'DOWN' }) });
  await one.call('POST', 'apps/ORDERS', { ...JSON_HEADERS, 'x-eureka-failed-checks': 'db' }, down);
  await expect.poll(() => two.record('ORDERS', 'b')).toBeDefined();
  await one.call('DELETE', 'apps/ORDERS/a', { 'x-eureka-reason': 'gone%00%ff' });
  await expect.poll(() => two.record('ORDERS', 'a')).toBeUndefined();

  const operator = { user: 'ops', address: '127.0.0.1' };
  const shared = [
    { kind: 'metadata', operator },
    { cause: 'override', operator: { ...operator, reason } },
    { cause: 'health-check', failedChecks: ['db'] },
    { cause: 'cancelled', operator: { reason: 'gone\0\ufffd' } },
  ];
  for (const node of [one, two]) {
    await expect
      .poll(() => eventsOf(node, 'app=orders'))
      .toMatchObject([{ kind: 'registered' }, ...shared]);
  }
  expect(logged).toHaveBeenCalledWith(
    'ORDERS/a UP -> OUT_OF_SERVICE (override), by ops at 127.0.0.1: disk\\u{a}full ✓',
  );

  await one.app.close();
  await expect.poll(async () => (await story(two, 'kind=peer')).at(-1)).toMatch(/does not answer/);
  const again = await startAt(ports[0]);
  await expect.poll(() => eventsOf(again, 'app=orders&operators=true')).toHaveLength(3);
  await expect.poll(async () => (await story(two, 'kind=peer')).at(-1)).toMatch(/has restarted/);
}, 30_000);
