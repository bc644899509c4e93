import { Readable } from 'node:stream';
import { Injectable, NotFoundException } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { startClient } from '../../test/support/clients.js';
import { FakeClock } from '../../test/support/fake-clock.js';
import { settingsFile } from '../../test/support/refresh.js';
import { EurekaEvents } from '../common/eureka-events.js';
import { createSettings } from '../config/settings.js';
import { BreakerSettings } from './breaker-settings.js';
import { CircuitStateChangedEvent, HystrixCommand, HystrixError, HystrixModule } from './index.js';

type Work = () => Promise<unknown>;
const good = async () => 'good';
const bad = () => Promise.reject(new Error('bad'));
const hang = () => new Promise(() => undefined);
const CIRCUIT = 'resilience4j.circuitbreaker.instances.stock';
const LIMITER = 'resilience4j.timelimiter';
const RETRY = 'resilience4j.retry.instances.stock';
const TIMEOUT = 'execution.isolation.thread.timeoutInMilliseconds';

@Injectable()
class Shop {
  @HystrixCommand({ commandKey: 'stock', fallbackMethod: 'instead' })
  stock(work: Work, _body?: unknown): Promise<unknown> {
    return work();
  }

  @HystrixCommand()
  price(work: Work): Promise<unknown> {
    return work();
  }

  instead(_work: Work, _body: unknown, error: Error) {
    return error instanceof HystrixError ? error.reason : error.message;
  }
}

async function start(keys: Parameters<typeof settingsFile>[0]) {
  const clock = new FakeClock();
  const file = settingsFile(keys);
  const started = await startClient(
    'http://127.0.0.1:1/eureka/',
    { client: { enabled: false }, config: { directory: file.directory } },
    { clock, host: { imports: [HystrixModule], providers: [Shop] } },
  );
  const states: string[] = [];
  started.app.get(EurekaEvents).on(CircuitStateChangedEvent, ({ state }) => states.push(state));
  return { ...started, clock, file, states, shop: started.app.get(Shop) };
}

const read = (properties: Record<string, unknown>) =>
  new BreakerSettings(createSettings({ properties }));
const policyOf = (properties: Record<string, unknown>) =>
  read(properties).policyOf({ key: 'stock', poolKey: 'Shop' });

describe('a command', () => {
  it('may take 2 s under a time limiter of 5 s', async () => {
    const { shop, clock } = await start({ [`${LIMITER}.instances.stock.timeout-duration`]: '5s' });
    const slow = shop.stock(() => new Promise((done) => clock.after(2000, () => done('late'))));
    const endless = shop.stock(hang);
    await clock.run(5000);
    expect([await slow, await endless]).toEqual(['late', 'timeout']);
  });

  it('opens on slow calls, and closes when all its trials have ended', async () => {
    const { shop, clock, states } = await start({
      [`${CIRCUIT}.sliding-window-size`]: 2,
      [`${CIRCUIT}.slow-call-duration-threshold`]: '100ms',
      [`${CIRCUIT}.slow-call-rate-threshold`]: '50.0',
      [`${CIRCUIT}.permitted-number-of-calls-in-half-open-state`]: 2,
    });
    await shop.stock(async () => clock.advance(101));
    await shop.stock(good);
    clock.advance(60_001);
    const calls = await Promise.all([good, good, good].map((work) => shop.stock(work)));
    expect(calls).toEqual(['good', 'good', 'short-circuited']);
    expect(states).toEqual(['open', 'half-open', 'closed']);
  });

  it('opens again when it has been half-open for too long', async () => {
    const { shop, clock, states } = await start({
      [`${CIRCUIT}.sliding-window-size`]: 1,
      [`${CIRCUIT}.max-wait-duration-in-half-open-state`]: '2s',
    });
    await shop.stock(bad);
    clock.advance(60_001);
    await shop.stock(good);
    clock.advance(2000);
    expect(await shop.stock(good)).toBe('short-circuited');
    expect(states).toEqual(['open', 'half-open', 'open']);
  });

  it.each([
    ['instances.Shop', 'rejected'],
    ['configs.default', 'good'],
  ])('shares the bulkhead %s only if that names its pool', async (entry, result) => {
    const { shop } = await start({ [`resilience4j.bulkhead.${entry}.max-concurrent-calls`]: 1 });
    void shop.price(hang);
    await expect(shop.price(good)).rejects.toThrow('limit of 1');
    expect(await shop.stock(good)).toBe(result);
  });
});

describe('retries', () => {
  it('wait longer each time, give each attempt its time-out, and then fall back', async () => {
    const { shop, clock } = await start({
      [`${RETRY}.max-attempts`]: 4,
      [`${RETRY}.enable-exponential-backoff`]: true,
      [`${RETRY}.exponential-max-wait-duration`]: '800ms',
    });
    const times: number[] = [];
    const result = shop.stock(() => (times.push(clock.monotonic()) === 3 ? hang() : bad()));
    await clock.run(10_000);
    expect(times).toEqual([0, 500, 1250, 3050]);
    expect(await result).toBe('bad');
  });

  it.each([
    ['a 4xx', {}, new NotFoundException(), undefined],
    ['a stream as an argument', {}, new Error(), Readable.from([])],
    ['a circuit that opens', { [`${CIRCUIT}.sliding-window-size`]: 1 }, new Error(), undefined],
  ])('end at %s', async (_name, keys, error, body) => {
    const { shop, clock } = await start({ [`${RETRY}.max-attempts`]: 3, ...keys });
    let calls = 0;
    shop.stock(() => (calls++, Promise.reject(error)), body).catch(() => undefined);
    await clock.run(10_000);
    expect(calls).toBe(1);
  });

  it('do not multiply in nested commands', async () => {
    const { shop, clock } = await start({ 'resilience4j.retry.configs.default.max-attempts': 3 });
    let calls = 0;
    void shop.stock(() => shop.price(() => (calls++, bad())));
    await clock.run(10_000);
    expect(calls).toBe(3);
  });

  it('stop when an outer command gives up', async () => {
    const { shop, clock } = await start({ [`${RETRY}.wait-duration`]: '2s' });
    let calls = 0;
    shop.price(() => shop.stock(() => (calls++, bad()))).catch(() => undefined);
    await clock.run(1000);
    expect([calls, clock.delays]).toEqual([1, []]);
  });
});

describe('settings', () => {
  const OURS = { [`${LIMITER}.instances.stock.timeout-duration`]: 1 };
  const OF_POOL = { [`${LIMITER}.configs.Shop.timeout-duration`]: 2 };
  const HYSTRIX = { [`hystrix.command.stock.${TIMEOUT}`]: 3 };
  const DEFAULT = { [`${LIMITER}.configs.default.timeout-duration`]: 4 };
  const HYSTRIX_DEFAULT = { [`hystrix.command.default.${TIMEOUT}`]: 5 };

  it('rank a name above a default, and Resilience4j above Hystrix', () => {
    const ranks = [OURS, OF_POOL, HYSTRIX, DEFAULT, HYSTRIX_DEFAULT];
    const winners = ranks.map((_, n) => policyOf(Object.assign({}, ...ranks.slice(n))).timeoutMs);
    expect(winners).toEqual([1, 2, 3, 4, 5]);
  });

  it("leave other parts, and Hystrix's switches, alone", () => {
    expect(policyOf(OURS).circuit).toEqual(policyOf({}).circuit);
    const { circuit } = policyOf({
      [`${CIRCUIT}.minimum-number-of-calls`]: 7,
      'hystrix.command.stock.circuitBreaker': { forceOpen: true, errorThresholdPercentage: 5 },
    });
    expect(circuit).toMatchObject({ forced: 'open', volume: 7, errorPercentage: 50 });
  });

  it('fall through base-config to the default', () => {
    const configs = {
      default: { slidingWindowSize: 9, minimumNumberOfCalls: 9 },
      a: { baseConfig: 'b' },
      b: { minimumNumberOfCalls: 3 },
    };
    const keys = { [`${CIRCUIT}.baseConfig`]: 'a', 'resilience4j.circuitbreaker': { configs } };
    expect(policyOf(keys).circuit).toMatchObject({ window: { size: 9 }, volume: 3 });
  });

  it.each([
    [{ [`${RETRY}.base-config`]: 'lost' }, 'stock.base-config names no entry'],
    [{ 'resilience4j.retry.configs.a.base-config': 'a' }, 'a.base-config leads back'],
    [{ [`${CIRCUIT}.failure-rate-threshold`]: 101 }, 'must be at most 100'],
    [{ [`${CIRCUIT}.failure-rate-threshold`]: '50%' }, 'must be a number'],
  ])('refuse %j', (keys, message) => {
    expect(() => read(keys)).toThrow(message);
  });

  it.each([
    ['instances.ItemsfindString', ['find']],
    ['instances.Itemsfindlong', ['find']],
    ['instances.ItemsfindAll', ['findAll']],
    ['configs.ItemsfindAllStringint', ['findAll']],
    ['instances.[Items#find(String)]', ['find']],
    ['instances.Itemsfinder', []],
    ['configs.shelf', ['find', 'findAll']],
    ['instances.stock', ['find', 'findAll']],
  ])('give %s to the Feign methods %j', (entry, methods) => {
    const settings = read({ [`${LIMITER}.${entry}.timeout-duration`]: 7 });
    const client = { id: 'shelf', keys: ['Items#find', 'Items#findAll'] };
    const named = client.keys.filter(
      (key) => settings.policyOf({ key, poolKey: 'stock', client }).timeoutMs === 7,
    );
    expect(named).toEqual(methods.map((method) => `Items#${method}`));
  });

  it('are reported only when they change nothing', async () => {
    const { logs } = await start({
      ...OURS,
      [`${CIRCUIT}.record-exceptions[0]`]: 'java.io.IOException',
      'resilience4j.ratelimiter.instances.stock.limit-for-period': 1,
      'resilience4j.retry.instances.nobody.max-attempts': 2,
    });
    expect(logs.matching(/resilience4j\./)).toEqual([
      expect.stringMatching(/no effect here: \S+record-exceptions, \S+limit-for-period$/),
      expect.stringMatching(/no command uses them: resilience4j.retry.instances.nobody$/),
    ]);
  });

  it('apply on a refresh, which leaves an open circuit open', async () => {
    const tight = { [`${CIRCUIT}.sliding-window-size`]: 1 };
    const started = await start({});
    const { shop, clock, file, logs } = started;
    await file.refresh(started, tight);
    await shop.stock(bad);
    await expect(file.refresh(started, { [`${RETRY}.base-config`]: 'lost' })).rejects.toThrow();
    await file.refresh(started, { ...tight, [`${CIRCUIT}.wait-duration-in-open-state`]: '1s' });
    expect(await shop.stock(good)).toBe('short-circuited');
    clock.advance(1001);
    expect(await shop.stock(good)).toBe('good');
    expect(logs.matching(/restart/)).toEqual([]);
  });
});
