import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  FeignClient,
  type FeignRequest,
  GetMapping,
  PathVariable,
  PostMapping,
  remote,
} from '../../lib/feign/index.js';
import { HystrixCommand, HystrixModule } from '../../lib/hystrix/index.js';
import { LoadBalancedHttpService, LoadBalancerModule } from '../../lib/loadbalancer/index.js';
import { startProvider } from '../support/balancing.js';
import { startWithStock } from '../support/feign-scene.js';
import { startGateway } from '../support/gateway-scene.js';

class Methods {
  @GetMapping('/{id}')
  find(@PathVariable('id') id: string): Promise<string> {
    return remote(id);
  }

  @PostMapping('/{id}')
  create(@PathVariable('id') id: string): Promise<string> {
    return remote(id);
  }
}

@Injectable()
class Stamp {
  apply(request: FeignRequest) {
    request.headers.append('x-stamp', 'once');
  }
}

@FeignClient({ name: 'stock', requestInterceptors: [Stamp] })
class Items extends Methods {}

@FeignClient({ name: 'stock', url: '${stock.url}' })
class Fixed extends Methods {}

@Injectable()
class Shop {
  @HystrixCommand({ commandKey: 'stock' })
  run(work: () => Promise<unknown>): Promise<unknown> {
    return work();
  }
}

const RETRIES = {
  'resilience4j.retry.instances.stock': { maxAttempts: 3, waitDuration: 1 },
  'resilience4j.timelimiter.configs.default.timeout-duration': '10s',
  'spring.cloud.loadbalancer.retry.retryable-status-codes': 503,
};
const BREAKERS = { 'spring.cloud.openfeign.circuitbreaker.enabled': true };

describe('Feign', () => {
  it("takes a method's settings from OpenFeign's id", async () => {
    const keys = { 'resilience4j.circuitbreaker.instances.ItemsfindString.slidingWindowSize': 1 };
    const { get, logs } = await startWithStock([Items], { ...BREAKERS, ...keys });
    await expect(get(Items).find('500')).rejects.toThrow('status 500');
    await expect(get(Items).find('1')).rejects.toThrow('its circuit is open');
    await get(Items).create('1');
    expect(logs.matching(/no effect/)).toEqual([]);
  });

  it.each([Items, Fixed])('sends a GET three times and a POST once: %o', async (client) => {
    const { get, seen } = await startWithStock([client], { ...BREAKERS, ...RETRIES });
    await expect(get(client).find('503')).rejects.toThrow('status 503');
    await expect(get(client).create('503')).rejects.toThrow('status 503');
    expect(seen.map(({ request }) => request.method)).toEqual(['GET', 'GET', 'GET', 'POST']);
    expect(seen[2]!.request.headers['x-stamp']).toBe(seen[0]!.request.headers['x-stamp']);
  });
});

it('repeats a command only while its requests are safe to send again', async () => {
  const host = { imports: [HystrixModule, LoadBalancerModule], providers: [Shop] };
  const { get, seen } = await startWithStock([Fixed], RETRIES, host);
  const send = (method: string, data?: unknown) =>
    firstValueFrom(get(LoadBalancedHttpService).request({ url: 'http://stock/503', method, data }));
  const requestsOf = async (work: () => Promise<unknown>) => {
    await expect(get(Shop).run(work)).rejects.toThrow('503');
    return seen.splice(0).length;
  };
  expect(await requestsOf(() => send('GET'))).toBe(3);
  expect(await requestsOf(() => send('POST'))).toBe(1);
  expect(await requestsOf(() => send('PUT', Readable.from(['once'])))).toBe(1);
  expect(await requestsOf(() => get(Fixed).create('503'))).toBe(1);
  // After the POST, the GET gets the balancer's two tries.
  expect(
    await requestsOf(() =>
      get(Fixed)
        .create('1')
        .then(() => send('GET')),
    ),
  ).toBe(3);
});

describe('the gateway', () => {
  it('times out and opens, and says that it does not retry', async () => {
    const hangs = await startProvider('hangs', () => undefined);
    const properties = {
      'resilience4j.timelimiter.instances.hangs.timeout-duration': '50ms',
      'resilience4j.circuitbreaker.instances.hangs.sliding-window-size': 1,
      'resilience4j.retry.instances.hangs.max-attempts': 3,
    };
    const setup = { services: { hangs: [hangs.port] }, properties };
    const { statuses, logs } = await startGateway({ host: { socketTimeoutMillis: 0 } }, setup);
    expect(await statuses(['/hangs', '/hangs'])).toEqual([504, 503]);
    expect(logs.matching(/no effect/)).toEqual([
      expect.stringMatching(/them: resilience4j.retry.instances.hangs$/),
    ]);
  });

  it('bounds the requests that wait by the bulkhead', async () => {
    const waiting: ServerResponse[] = [];
    const orders = await startProvider('orders', (_, answer) => waiting.push(answer));
    const properties = { 'resilience4j.bulkhead.instances.orders.max-concurrent-calls': 1 };
    const { call } = await startGateway({}, { services: { orders: [orders.port] }, properties });
    const first = call('/orders');
    await expect.poll(() => waiting).toHaveLength(1);
    expect((await call('/orders')).status).toBe(503);
    waiting[0]!.end();
    expect((await first).status).toBe(200);
  });
});
