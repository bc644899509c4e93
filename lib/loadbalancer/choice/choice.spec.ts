import { describe, expect, it, vi } from 'vitest';
import { instanceAt, startBalancer } from '../../../test/support/balancing.js';
import { FakeClock } from '../../../test/support/fake-clock.js';
import { type Choice, type LoadBalancerClient, NoInstanceError } from '../index.js';
import { readInstanceCookie, withInstanceCookie } from '../routing/instance-cookie.js';
import { Member } from './member.js';
import { roundRobin } from './picker.js';
import { Selector } from './selector.js';

const tagged = (id: string, metadata: object = {}) => instanceAt(id, 1, { metadata });
const fleet = (count: number) => Array.from({ length: count }, (_, n) => tagged(`i${n}`));
const REFUSED = Object.assign(new Error('refused'), { code: 'ECONNREFUSED' });

const ids = (balancer: LoadBalancerClient, count: number, choice: (n: number) => Choice) =>
  Array.from({ length: count }, (_, n) => balancer.choose('orders', choice(n)).instanceId);
const reached = (balancer: LoadBalancerClient, choice: Choice = {}) =>
  [...new Set(ids(balancer, 12, () => choice))].sort().join('');
const byKey = (balancer: LoadBalancerClient, count = 20_000) =>
  ids(balancer, count, (n) => ({ key: `customer-${n}` }));
const shareOf = (id: string, all: string[]) =>
  all.filter((each) => each === id).length / all.length;

describe('hints, metadata and sessions', () => {
  const instances = [
    tagged('a', { zone: 'east', hint: 'stable', v: '1' }),
    tagged('b', { zone: 'west', hint: 'stable', v: '2' }),
    tagged('c', { zone: 'west', hint: 'canary', v: '2' }),
  ];
  const options = { configurations: 'zone-preference', zone: 'east', hint: { default: 'stable' } };

  it.each<[Choice, string]>([
    [{}, 'a'],
    [{ hint: 'canary' }, 'c'],
    [{ hint: 'nobody' }, 'a'],
    [{ metadata: { v: '2' } }, 'b'],
    [{ metadata: { v: '2', hint: 'canary' } }, 'c'],
    [{ metadata: { v: '1' }, hint: 'canary' }, 'a'],
    [{ instanceId: 'b' }, 'b'],
    [{ instanceId: 'c' }, 'a'],
    [{ instanceId: 'gone' }, 'a'],
    [{ instanceId: 'a', hint: 'canary' }, 'c'],
  ])('sends %j to %s', async (choice, expected) => {
    const { balancer } = await startBalancer(instances, { options });
    expect(reached(balancer, choice)).toBe(expected);
  });

  it.each<Choice['metadata']>([{ v: '3' }, { v: '1', zone: 'west' }, { constructor: 'x' }])(
    'finds no instance with %j',
    async (metadata) => {
      const { balancer } = await startBalancer(instances);
      expect(() => balancer.choose('orders', { metadata })).toThrow(NoInstanceError);
    },
  );

  it.each<Choice>([{ hint: 'canary' }, { instanceId: 'c' }])(
    'leaves a dead instance despite %j',
    async (choice) => {
      const { balancer } = await startBalancer(instances);
      const attempt = vi.fn(async ({ instanceId }) => {
        if (instanceId === 'c') throw REFUSED;
      });
      await balancer.execute('orders', attempt, choice);
      expect(attempt).toHaveBeenCalledTimes(2);
      expect(reached(balancer, choice)).toBe('ab');
    },
  );

  it('counts calls in flight across groups', async () => {
    const { balancer } = await startBalancer(instances, { options: { rule: 'least-in-flight' } });
    balancer.choose('orders', { hint: 'stable' });
    void balancer.execute('orders', () => new Promise(() => {}), { metadata: { v: '1' } });
    expect(reached(balancer, { hint: 'stable' })).toBe('b');
  });

  it("builds nothing for callers' own text, and keeps a bounded number of groups", () => {
    const members = Array.from({ length: 1100 }, (_, n) => new Member(tagged('x', { n: `${n}` })));
    const rule = vi.fn(roundRobin);
    const selector = new Selector(members, rule, { zone: undefined, hint: undefined }, 0);
    for (let n = 0; n < 2000; n++) {
      selector.pick({ hint: `h${n}`, instanceId: `i${n}` });
      selector.pick({ metadata: { [`k${n}`]: 'v' } });
    }
    expect(rule).toHaveBeenCalledTimes(1);
    for (const { instance } of members) selector.pick({ metadata: instance.metadata });
    rule.mockClear();
    expect(selector.pick({ metadata: { n: '0' } })).toBe(members[0]);
    expect(rule).toHaveBeenCalledTimes(1);
  });

  it.each(['host:orders:80', 'a b;c="d",\r\n', 'größe%41'])('keeps %j whole in a cookie', (id) => {
    const header = withInstanceCookie('id=old; x=1', 'id', id);
    expect(header).toMatch(/^x=1; id=[\w:%=]+$/);
    expect(readInstanceCookie(header, 'id')).toBe(id);
  });
});

describe('consistent hashing', () => {
  const options = { rule: 'consistent-hash' } as const;

  it.each([4, 20])(
    'spreads keys over %i, and moves only those of one that leaves',
    async (size) => {
      const instances = fleet(size);
      const { balancer, services } = await startBalancer(instances, { options });
      const before = byKey(balancer);
      for (const { instanceId } of instances) {
        expect(Math.abs(shareOf(instanceId, before) * size - 1)).toBeLessThan(0.15);
      }
      services.set('orders', instances.slice(1).reverse());
      const moved = byKey(balancer).flatMap((id, n) => (id === before[n] ? [] : [before[n]]));
      expect(new Set(moved)).toEqual(new Set(['i0']));
    },
  );

  it('takes turns without a key', async () => {
    const { balancer } = await startBalancer(fleet(3), { options });
    expect(reached(balancer)).toBe('i0i1i2');
  });
});

describe('warm-up', () => {
  it.each(['round-robin', 'random', 'weighted', 'least-in-flight', 'consistent-hash'] as const)(
    "raises a new instance's share under %s",
    async (rule) => {
      const clock = new FakeClock();
      const options = { rule, warmUp: '100s' };
      const { balancer, services } = await startBalancer(fleet(2), { options, clock });
      balancer.choose('orders');
      services.set('orders', [...fleet(2), tagged('new')]);
      for (const share of [0.05, 0.5, 1]) {
        expect(Math.abs(shareOf('new', byKey(balancer)) - share / (2 + share))).toBeLessThan(0.02);
        clock.advance(50_000);
      }
    },
  );

  it("takes the age of the instances that it finds at first from the registry's record", async () => {
    const clock = new FakeClock();
    const upFor = (id: string, age: number) =>
      instanceAt(id, 1, { leaseInfo: { serviceUpTimestamp: clock.now() - age } });
    const instances = [upFor('old', 200_000), upFor('new', 25_000)];
    const { balancer } = await startBalancer(instances, { options: { warmUp: '100s' }, clock });
    expect(Math.abs(shareOf('new', byKey(balancer)) - 0.2)).toBeLessThan(0.02);
  });
});

describe('fixed lists', () => {
  const SIMPLE = 'spring.cloud.discovery.client.simple';
  const servers = { 'orders.ribbon.listOfServers': '127.0.0.1:2' };
  const simple = { [`${SIMPLE}.instances.Orders[0].uri`]: 'http://127.0.0.1:2' };

  it.each([
    [servers, 1],
    [simple, 1],
    [{ ...servers, 'ribbon.eureka.enabled': false }, 2],
    [{ ...servers, 'orders.ribbon.NIWSServerListClassName': 'x.ConfigurationBasedServerList' }, 2],
    [{ ...simple, [`${SIMPLE}.order`]: -1 }, 2],
  ])('with %j calls port %i while discovery has an instance', async (properties, port) => {
    const { balancer, services, logs } = await startBalancer([tagged('a')], { properties });
    expect(balancer.choose('orders').port).toBe(port);
    services.delete('orders');
    expect(balancer.choose('orders').port).toBe(2);
    expect(logs.matching(/^warn|no effect/)).toEqual([]);
  });

  it('reads every form of an address', async () => {
    const { balancer } = await startBalancer([], {
      env: { ORDER_LOG_RIBBON_LISTOFSERVERS: 'localhost, https://[::1]:8443' },
      properties: {
        [`${SIMPLE}.instances.stock`]: [
          { host: '::1', port: 9, secure: true, instanceId: 'six', metadata: { hint: 'x' } },
          { host: 'localhost' },
        ],
      },
    });
    const uris = (service: string) => [1, 2].map(() => balancer.choose(service).uri).sort();
    expect(uris('order-log')).toEqual(['http://localhost:80', 'https://[::1]:8443']);
    expect(uris('stock')).toEqual(['http://localhost:80', 'https://[::1]:9']);
    expect(balancer.choose('stock', { hint: 'x' }).instanceId).toBe('six');
  });

  it.each([
    ['a.ribbon.listOfServers', 'localhost:1/path', /list-of-servers must list host:port/],
    [`${SIMPLE}.instances.a[0].uri`, 'localhost:1', /uri must be an http URL/],
    [`${SIMPLE}.instances.a[0].port`, 1, /instances.a\[0\] needs a uri/],
    ['spring.cloud.loadbalancer.propagation.headers', 'Content-Length', /must list header names/],
    ['spring.cloud.loadbalancer.hint-header-name', 'my hint', /must be the name of a header/],
  ])('refuses to start with %s=%s', async (key, value, message) => {
    await expect(startBalancer([], { properties: { [key]: value } })).rejects.toThrow(message);
  });
});
