import { inspect } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { Controller, Get, Inject, Injectable } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import fc from 'fast-check';
import { firstValueFrom } from 'rxjs';
import { describe, expect, expectTypeOf, it } from 'vitest';
import { ADAPTERS } from '../../test/support/apps.js';
import { FakeClock } from '../../test/support/fake-clock.js';
import { startWithStock as start } from '../../test/support/feign-scene.js';
import { HystrixCommand, HystrixModule } from '../hystrix/index.js';
import { LoadBalancedHttpService, NoInstanceError } from '../loadbalancer/index.js';
import {
  type FallbackFactory,
  FeignClient,
  FeignError,
  FeignModule,
  type FeignRequest,
  GetMapping,
  PathVariable,
  PostMapping,
  remote,
  RequestBody,
  RequestHeader,
  RequestParam,
} from './index.js';

class Methods {
  @GetMapping('/{id}')
  find(
    @PathVariable('id') id: string,
    @RequestParam('tag') tags?: (string | undefined)[],
    @RequestHeader('X-Note') note?: string,
    @RequestParam() more?: object,
  ): Promise<string> {
    return remote(id, tags, note, more);
  }

  @PostMapping()
  create(@RequestBody() item: unknown): Promise<string> {
    return remote(item);
  }
}

@FeignClient({ name: 'stock', path: '/items' })
class Items extends Methods {}

class Causes implements FallbackFactory<Methods> {
  create(cause: unknown) {
    const answer = async () => String(cause);
    return { find: answer, create: answer };
  }
}

@FeignClient({ name: 'stock', path: '/items', fallbackFactory: Causes })
class Guarded extends Methods {}

describe('a request', () => {
  it('goes to each instance in turn, or to a fixed address', async () => {
    @FeignClient({ name: 'other', url: '${stock.url}', decode404: true })
    class Fixed extends Methods {}
    @FeignClient('nobody')
    class Lost extends Methods {}
    const { get, ports, last } = await start([Items, Fixed, Lost]);
    const answers = [await get(Items).find('1'), await get(Items).find('1')];
    expect(answers.toSorted()).toEqual(ports.toSorted());
    expect(await get(Fixed).find('404')).toBeUndefined();
    expect(last().request.url).toBe('/base/404');
    await expect(get(Lost).find('1')).rejects.toThrow(NoInstanceError);
  });

  it('keeps any text as data', async () => {
    const { get, last } = await start([Items]);
    const pieces = fc.constantFrom(...'/\\?#&=+%; é中\r\n"'.split(''), '..', '%2e', '{id}', '$&');
    const text = fc.string({ unit: pieces, minLength: 1 }).filter((value) => value !== '..');
    await fc.assert(
      fc.asyncProperty(text, async (value) => {
        await get(Items).find(value, [value, undefined, ''], undefined, { [`k${value}`]: 1 });
        const [path, query] = last().request.url!.split('?');
        expect(path!.split('/').map(decodeURIComponent)).toEqual(['', 'items', value]);
        expect([...new URLSearchParams(query)].flat()).toEqual([
          'tag',
          value,
          'tag',
          '',
          `k${value}`,
          '1',
        ]);
        await get(Items).create({ value });
        expect(JSON.parse(last().body.toString())).toEqual({ value });
      }),
      { numRuns: 50 },
    );
  });

  it('is refused, without a fallback, where a value cannot stay data', async () => {
    const { get, seen } = await start([Guarded]);
    const items = get(Guarded);
    for (const id of ['..', '.', '']) {
      await expect(items.find(id)).rejects.toThrow(/^Guarded#find: the path segment/);
    }
    for (const note of ['a\r\nX-Evil: 1', 'a\n', '中']) {
      await expect(items.find('1', [], note)).rejects.toThrow(/"X-Note" holds a forbidden/);
    }
    await expect(items.find('1', [], '', { deep: {} })).rejects.toThrow('"deep" must be');
    await expect(items.create(new Map())).rejects.toThrow('cannot be a body');
    expect(seen).toEqual([]);
  });

  it('has the type that fits its body', async () => {
    const { get, last } = await start([Items]);
    for (const [body, type, text] of [
      ['é', 'text/plain; charset=utf-8', 'é'],
      [new Uint8Array([65]), 'application/octet-stream', 'A'],
      [new URLSearchParams({ a: '&' }), 'application/x-www-form-urlencoded', 'a=%26'],
      [undefined, undefined, ''],
    ]) {
      await get(Items).create(body);
      expect([last().request.headers['content-type'], last().body.toString()]).toEqual([
        type,
        text,
      ]);
    }
  });
});

describe('a failure', () => {
  it('names the method and shows no secret', async () => {
    const { get } = await start([Items], { 'feign.client.config.stock.readTimeout': 200 });
    const failure = (id: string) =>
      get(Items)
        .find(id, [], 'secret')
        .catch((error: unknown) => error);
    const errors = await Promise.all(['503', '302', 'broken', 'hang', 'stall'].map(failure));
    expect(errors).toMatchObject([
      { message: 'Items#find got status 503 from stock', response: { status: 503 } },
      { status: 302 },
      { message: expect.stringContaining('does not match its Content-Type') },
      { code: 'ETIMEDOUT' },
      expect.any(FeignError),
    ]);
    expect(inspect(errors, { depth: 9 })).not.toContain('secret');
  });

  it("comes at the balancer's read time-out where the client has none", async () => {
    const { get } = await start([Items], { 'stock.ribbon.ReadTimeout': 50 });
    await expect(get(Items).find('hang')).rejects.toThrow('timeout of 50ms');
  });

  it('goes to the fallback and opens the circuit, unless it is a 4xx', async () => {
    const errorDecoder = {
      decode: (_: string, { status }: { status: number }) => Error(`${status}`),
    };
    const { get } = await start(
      [Guarded],
      { 'hystrix.command.Guarded#find(String).circuitBreaker.requestVolumeThreshold': 1 },
      { imports: [FeignModule.forRoot({ errorDecoder })] },
    );
    await expect(get(Guarded).find('404')).rejects.toThrow('404');
    expect(await get(Guarded).find('503')).toBe('Error: 503');
    expect(await get(Guarded).find('1')).toMatch(/circuit is open/);
  });

  it('by a time-out closes the connection, also from a command around the call', async () => {
    @Injectable()
    class Orders {
      constructor(
        private readonly items: Items,
        private readonly http: LoadBalancedHttpService,
      ) {}

      @HystrixCommand()
      load(): Promise<unknown> {
        const plain = firstValueFrom(this.http.get('http://stock/items/hang'));
        return Promise.all([this.items.find('hang'), plain]);
      }
    }
    const clock = new FakeClock();
    const host = { clock, imports: [HystrixModule], providers: [Orders] };
    const { get, seen } = await start([Items, Guarded], {}, host);
    const calls = Promise.all([get(Guarded).find('hang'), get(Orders).load().catch(String)]);
    await expect.poll(() => seen).toHaveLength(3);
    clock.advance(1000);
    expect(await calls).toEqual(Array(2).fill(expect.stringContaining('timed out after 1000 ms')));
    await expect.poll(() => seen.map(({ closed }) => closed)).toEqual([true, true, true]);
  });
});

describe('settings and hooks', () => {
  it('apply under both prefixes, and the rest is reported', async () => {
    const { get, last, logs, ports } = await start([Items], {
      'feign.compression.request': { enabled: true, minRequestSize: 10 },
      'feign.okhttp.enabled': true,
      'feign.client.config.default': { defaultRequestHeaders: { 'X-Note': 'all', 'X-All': 'a' } },
      'feign.client.config.gone.readTimeout': 5,
      'spring.cloud.openfeign.client.config.stock': {
        connectTimeout: 5000,
        followRedirects: true,
        maxResponseSize: 1000,
        compression: { response: { enabled: true } },
        defaultRequestHeaders: { 'x-note': 'own' },
        defaultQueryParameters: { tag: ['x', 'y'] },
        errorDecoder: 'com.example.Decoder',
      },
    });
    await get(Items).create({ long: 'enough' });
    expect(gunzipSync(last().body).toString()).toBe('{"long":"enough"}');
    const expected = { 'x-note': 'own', 'x-all': 'a', 'accept-encoding': 'gzip, deflate' };
    expect(last().request.headers).toMatchObject(expected);
    expect(last().request.url).toBe('/items?tag=x&tag=y');
    await get(Items).find('1', ['own']);
    expect(last().request.url).toBe('/items/1?tag=own');
    expect(ports).toContain(await get(Items).find('302'));
    await expect(get(Items).find('zip')).rejects.toThrow('1000 exceeded');
    expect(logs.matching(/feign\./)).toEqual([
      expect.stringMatching(/no effect here: (?=.*okhttp)(?=.*errorDecoder)/),
      expect.stringMatching(/no client uses them: feign.client.config.gone$/),
    ]);
  });

  it("leave the balancer's idle time-out to a client with its own connect time-out", async () => {
    const { get, last } = await start([Items], {
      'feign.client.config.stock.connectTimeout': 5000,
      'spring.cloud.loadbalancer.idle-timeout': 50,
    });
    await get(Items).find('1');
    // The transport's own default is 4 s.
    await expect.poll(() => last().request.socket.destroyed, { timeout: 3000 }).toBe(true);
  });

  it.each(ADAPTERS)('may be request-scoped, on %s', async (adapter) => {
    @Injectable()
    class Relay {
      constructor(@Inject(REQUEST) private readonly incoming: { headers: { who: string } }) {}

      apply({ headers }: FeignRequest) {
        headers.append('who', this.incoming.headers.who);
      }
    }
    class Shout {
      encode = (body: unknown) => String(body).toUpperCase();
    }
    @FeignClient({ name: 'stock', requestInterceptors: [Relay], encoder: Shout })
    class Relayed extends Methods {}
    @Controller()
    class Routes {
      constructor(private readonly items: Relayed) {}

      @Get()
      get() {
        return this.items.create('hi');
      }
    }
    const shared = FeignModule.forRoot({
      requestInterceptors: [{ apply: ({ headers }) => headers.set('who', 'app') }],
      decoder: { decode: ({ status }) => `status ${status}` },
    });
    const host = { adapter, imports: [shared], controllers: [Routes] };
    const { url, last } = await start([Relayed], {}, host);
    for (const who of ['a', 'b']) {
      expect(await (await fetch(url, { headers: { who } })).text()).toBe('status 200');
      expect([last().request.headers.who, last().body.toString()]).toEqual([`app, ${who}`, 'HI']);
    }
  });
});

it('is typed without casts', async () => {
  class Wrong {
    async find(_id: number) {}
  }
  // @ts-expect-error The fallback's method has other types.
  @FeignClient({ name: 'stock', fallback: Wrong })
  class Typed extends Methods {
    // @ts-expect-error A call cannot be synchronous.
    @GetMapping()
    count(): number {
      return 0;
    }
  }
  expectTypeOf<Typed['find']>().returns.toEqualTypeOf<Promise<string>>();
  await expect(start([Typed])).rejects.toThrow('Typed.count: it must return a Promise');
});
