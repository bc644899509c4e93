import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { FIRST, instanceAt, startBalancer } from '../../test/support/balancing.js';
import { FakeClock } from '../../test/support/fake-clock.js';
import type { ServiceInstance } from '../client/index.js';
import { EurekaMetrics } from '../common/eureka-metrics.js';
import { LeastInFlightPicker } from './choice/least-in-flight.picker.js';
import { Member } from './choice/member.js';
import { type CallOptions, type LoadBalancerClient, LoadBalancerRule } from './index.js';
import { classifyError } from './outcome.js';

const failure = (code: string, syscall?: string) =>
  Object.assign(new Error(code), { code, syscall });
const [REFUSED, RESET] = [failure('ECONNREFUSED', 'connect'), failure('ECONNRESET', 'read')];
const [a, b, c] = [instanceAt('a', 1), instanceAt('b', 2), instanceAt('c', 3)];
const tagged = (id: string, metadata: object) => instanceAt(id, 1, { metadata });

function shares(balancer: LoadBalancerClient, count = 60, service = 'orders') {
  const counts: Record<string, number> = {};
  for (let n = 0; n < count; n++) {
    const { instanceId } = balancer.choose(service);
    counts[instanceId] = (counts[instanceId] ?? 0) + 1;
  }
  return counts;
}

/** The ids that one call tries, when those in `errors` fail. */
async function tries(
  balancer: LoadBalancerClient,
  errors: Record<string, Error> = {},
  options?: CallOptions,
) {
  let ids = '';
  const attempt = async ({ instanceId }: ServiceInstance) => {
    ids += instanceId;
    if (errors[instanceId]) throw errors[instanceId];
  };
  await balancer.execute('orders', attempt, options).catch(() => (ids += '!'));
  return ids;
}

describe('choice', () => {
  it('takes turns among the UP instances, and follows changes at once', async () => {
    const down = instanceAt('down', 4, { status: 'DOWN' });
    const { balancer, services } = await startBalancer([a, b, c, down]);
    expect(shares(balancer, 60, 'ORDERS')).toEqual({ a: 20, b: 20, c: 20 });
    services.set('orders', [b]);
    expect(shares(balancer)).toEqual({ b: 60 });
    services.set('orders', [down]);
    expect(() => balancer.choose('orders')).toThrow(/"orders" is UP .*\(1 known\)/);
  });

  it.each([
    [{ rule: 'random' }, [0.25, 0.25, 0.25, 0.25]],
    [{ configurations: 'weighted' }, [0.5, 0.3, 0.1, 0.1]],
  ] as const)('shares calls out with %o', async (options, expected) => {
    const weights = ['5', '3', 'heavy', '-1'];
    const instances = weights.map((weight) => tagged(weight, { weight }));
    const counts = shares((await startBalancer(instances, { options })).balancer, 100_000);
    const found = weights.map((weight) => counts[weight]! / 100_000);
    expect(found.map((share) => Math.round(share * 20) / 20)).toEqual(expected);
  });

  it('always finds a member with the fewest calls in flight', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(4), fc.boolean()), { size: 'medium' }), (steps) => {
        const members = Array.from({ length: 5 }, () => new Member(a));
        const picker = new LeastInFlightPicker(members);
        for (const [index, begins] of steps) {
          const member = members[index]!;
          member.inFlight += begins || member.inFlight === 0 ? 1 : -1;
          picker.loadChanged(member);
          expect(picker.next().inFlight).toBe(Math.min(...members.map((m) => m.inFlight)));
        }
      }),
    );
  });

  it('remembers calls in flight when the list changes', async () => {
    const options = { clients: { Orders: { rule: 'least-in-flight' } } } as const;
    const { balancer, services } = await startBalancer([a], { options });
    void balancer.execute('orders', () => new Promise(() => {}));
    services.set('orders', [instanceAt('a', 1), b]);
    expect(shares(balancer)).toEqual({ b: 60 });
  });

  it("asks the user's rule, except where a service names another", async () => {
    const choose = vi.fn((instances, { key }) => instances[key]);
    const { balancer, services } = await startBalancer([a, b], {
      providers: [{ provide: LoadBalancerRule, useValue: { choose } }],
      properties: { 'billing.ribbon.NFLoadBalancerRuleClassName': 'x.RoundRobinRule' },
    });
    services.set('billing', [a, b]);
    expect(balancer.choose('orders', { key: 1 })).toBe(b);
    expect(() => balancer.choose('orders', { key: 7 })).toThrow(/one of the given instances/);
    expect(shares(balancer, 60, 'billing')).toEqual({ a: 30, b: 30 });
  });

  it('prefers the own zone while it has a working instance', async () => {
    const instances = [tagged('a', { zone: 'East' }), tagged('b', { zone: 'west' })];
    const { balancer } = await startBalancer(instances, {
      options: { configurations: 'zone-preference' },
      properties: { 'eureka.instance.metadata-map.zone': 'east' },
    });
    expect(shares(balancer)).toEqual({ a: 60 });
    expect(await tries(balancer, { a: REFUSED })).toBe('ab');
    expect(shares(balancer)).toEqual({ b: 60 });
  });

  it('requires metadata, prefers a hint, and can call the IP address', async () => {
    const instances = [
      tagged('a', { v: '1', hint: 'fast' }),
      tagged('b', { v: '2' }),
      instanceAt('c', 3, { hostName: 'localhost', metadata: { v: '2', hint: 'fast' } }),
    ];
    const options = { metadata: { v: '2' }, hint: { default: 'fast' }, preferIpAddress: true };
    const { balancer } = await startBalancer(instances, { options });
    expect(shares(balancer)).toEqual({ c: 60 });
    expect(balancer.choose('orders').uri).toBe('http://127.0.0.1:3');
  });
});

describe('retries', () => {
  const all = { a: RESET, b: RESET, c: RESET };
  const bug = { a: new Error('a bug') };
  const safe = { idempotent: true };
  it.each([
    [{}, { a: REFUSED }, {}, 'ab'],
    [{}, { a: REFUSED }, { replayable: false }, 'a!'],
    [{}, all, {}, 'a!'],
    [{}, all, safe, 'ab!'],
    [{}, bug, safe, 'a!'],
    [{}, bug, { classify: () => 'unreachable' as const }, 'ab'],
    [{}, {}, { signal: AbortSignal.abort() }, '!'],
    [{ enabled: false }, { a: REFUSED }, safe, 'a!'],
    [{ retryOnAllOperations: true }, all, {}, 'ab!'],
    [{ retryOnAllExceptions: true }, bug, safe, 'ab'],
    [{ avoidPreviousInstance: false }, all, safe, 'aa!'],
    [
      { maxRetriesOnSameServiceInstance: 1, maxRetriesOnNextServiceInstance: 2 },
      all,
      safe,
      'aabbcc!',
    ],
  ])('with %j, errors %j and %j', async (retry, errors, call, expected) => {
    const { balancer } = await startBalancer([a, b, c], { ...FIRST, options: { retry } });
    expect(await tries(balancer, errors, call)).toBe(expected);
  });

  it('pauses between tries, until the caller gives up', async () => {
    const [clock, giveUp] = [new FakeClock(), new AbortController()];
    const backoff = { enabled: true, minBackoff: 100, jitter: 0 };
    const options = { retry: { backoff, maxRetriesOnNextServiceInstance: 5 } };
    const { balancer } = await startBalancer([a, b, c], { ...FIRST, options, clock });
    const call = tries(balancer, all, { ...safe, signal: giveUp.signal });
    await clock.run(299);
    giveUp.abort();
    expect(await call).toBe('ab!');
  });

  it.each([
    [new TypeError('fetch failed', { cause: failure('UND_ERR_CONNECT_TIMEOUT') }), 'unreachable'],
    [new AggregateError([REFUSED, failure('ETIMEDOUT', 'connect')]), 'unreachable'],
    [failure('ENOTFOUND', 'getaddrinfo'), 'unreachable'],
    [failure('EHOSTUNREACH', 'read'), 'failed'],
    [failure('UND_ERR_SOCKET'), 'failed'],
    ['text', 'error'],
  ])('classifies %s as %s', (error, kind) => {
    expect(classifyError(error)).toBe(kind);
  });
});

describe('setting aside', () => {
  it('gives one trial at growing intervals, and logs the start and the end', async () => {
    const clock = new FakeClock();
    const { balancer, logs } = await startBalancer([a, b], { ...FIRST, clock });
    const twoCalls = () => Promise.all([1, 2].map(() => tries(balancer, { a: REFUSED })));
    await twoCalls();
    for (const wait of [5000, 10_000, 20_000, 30_000, 30_000]) {
      clock.advance(wait - 1);
      expect(await twoCalls()).toEqual(['b', 'b']);
      clock.advance(1);
      expect(await twoCalls()).toEqual(['ab', 'b']);
    }
    clock.advance(30_000);
    expect([await tries(balancer), await tries(balancer)]).toEqual(['a', 'a']);
    expect(logs.matching(/orders at/)).toEqual([
      'warn: orders at http://127.0.0.1:1 is set aside: ECONNREFUSED',
      'log: orders at http://127.0.0.1:1 answers again',
    ]);
  });

  it('takes three failures in a row, and ends when the instance registers anew', async () => {
    const { balancer, services } = await startBalancer([a, b], FIRST);
    const seen = [];
    for (const fails of [true, true, false, true, true, true, true]) {
      seen.push(await tries(balancer, fails ? { a: RESET } : {}));
    }
    expect(seen.join(' ')).toBe('a! a! a a! a! a! b');
    services.set('orders', [instanceAt('a', 1, { lastDirtyTimestamp: '2000' }), b]);
    expect(await tries(balancer)).toBe('a');
  });

  it('never leaves a service without instances', async () => {
    const { balancer } = await startBalancer([a, b], FIRST);
    expect(await tries(balancer, { a: REFUSED, b: REFUSED })).toBe('ab!');
    expect(await tries(balancer, { a: REFUSED })).toBe('ab');
  });
});

it('counts tries, and keeps nothing of unknown or vanished services', async () => {
  const { app, balancer, services } = await startBalancer([a, b], FIRST);
  const metrics = () => app.get(EurekaMetrics).getText();
  await tries(balancer, { a: REFUSED });
  expect(() => balancer.choose('nobody')).toThrow('"nobody"');
  expect(await metrics()).toContain('tries_total{service="orders",outcome="unreachable"} 1');
  expect(await metrics()).toContain('in_flight{service="orders"} 0');
  services.set('billing', [c]).delete('orders');
  balancer.choose('billing');
  expect(await metrics()).not.toMatch(/orders|nobody/);
});

describe('settings', () => {
  it("ranks a service's keys over common ones, and Spring's over Ribbon's", async () => {
    const { balancer, services } = await startBalancer([a], {
      properties: {
        ribbon: { ConnectTimeout: 1, ReadTimeout: 2 },
        'spring.cloud.loadbalancer': { 'read-timeout': 3, 'clients.orders.connect-timeout': 4 },
        'orders.ribbon': { ConnectTimeout: 5, ReadTimeout: 6 },
      },
      env: { ORDER_LOG_RIBBON_READTIMEOUT: '7' },
    });
    services.set('billing', [b]).set('order-log', [c]);
    const timeouts = (service: string) =>
      balancer.execute(service, async (_, given) => [given.connectTimeout, given.readTimeout]);
    expect(await timeouts('billing')).toEqual([1, 3]);
    expect(await timeouts('orders')).toEqual([4, 6]);
    expect(await timeouts('order-log')).toEqual([1, 7]);
  });

  it('reports what has no effect, and what is misspelt', async () => {
    const properties = {
      'spring.cloud.loadbalancer.cache.ttl': '5s',
      'spring.cloud.loadbalancer.configurations': 'health-check',
      'spring.cloud.loadbalancer.clients.orders.subset.size': 3,
      'billing.ribbon.MaxTotalConnections': 1,
      'billing.ribbon.ReadTimout': 5,
      'ribbon.NFLoadBalancerRuleClassName': 'com.example.OwnRule',
    };
    const { logs } = await startBalancer([], { properties });
    expect(
      logs.matching(/no effect here: .*cache.ttl.*subset.size.*MaxTotalConnections/),
    ).toHaveLength(1);
    expect(logs.matching(/^warn/)).toEqual([
      expect.stringContaining('nearest key is billing.ribbon.read-timeout'),
      expect.stringContaining('OwnRule" has no effect'),
      expect.stringContaining('"health-check" has no effect'),
    ]);
  });

  it.each([
    ['billing.ribbon.ReadTimeout', 'soon', /billing.ribbon.read-timeout must be/],
    ['ribbon.retryableStatusCodes', '5xx', /must be a list of HTTP statuses/],
    ['spring.cloud.loadbalancer.clients.orders.rule', 'custom', /no module provides/],
  ])('refuses to start with %s=%s', async (key, value, message) => {
    await expect(startBalancer([], { properties: { [key]: value } })).rejects.toThrow(message);
  });
});
