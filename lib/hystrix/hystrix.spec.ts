import {
  Controller,
  Get,
  Injectable,
  Module,
  type ModuleMetadata,
  NotFoundException,
  Param,
  Scope,
} from '@nestjs/common';
import { Observable, of } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ADAPTERS, type Adapter, startApp } from '../../test/support/apps.js';
import { startClient } from '../../test/support/clients.js';
import { FakeClock } from '../../test/support/fake-clock.js';
import { EurekaEvents } from '../common/eureka-events.js';
import { EurekaMetrics } from '../common/eureka-metrics.js';
import {
  CircuitStateChangedEvent,
  commandSignal,
  EnableHystrix,
  HystrixCommand,
  HystrixError,
  HystrixModule,
} from './index.js';

type Work = () => Promise<unknown>;
const good = async () => 'good';
const bad = () => Promise.reject(new Error('bad'));
const hang = () => new Promise(() => undefined);

@Injectable()
class Stock {
  @HystrixCommand({ fallbackMethod: 'instead', ignoreExceptions: [RangeError] })
  call(work: Work, _optional = 0): Promise<unknown> {
    return work();
  }

  @HystrixCommand({
    commandKey: 'bare',
    commandProperties: { execution: { isolation: { thread: { timeoutInMilliseconds: 300 } } } },
  })
  bare(work: Work): Promise<unknown> {
    return work();
  }

  instead(_work: Work, _optional: number, error: Error) {
    return `fallback: ${error instanceof HystrixError ? error.reason : error.message}`;
  }
}

async function start(properties = {}, host: ModuleMetadata = {}, adapter?: Adapter) {
  const clock = new FakeClock();
  const started = await startClient(
    'http://127.0.0.1:1/eureka/',
    { client: { enabled: false }, config: { properties } },
    { clock, adapter, host: { imports: [HystrixModule], providers: [Stock], ...host } },
  );
  const states: string[] = [];
  started.app.get(EurekaEvents).on(CircuitStateChangedEvent, ({ state }) => states.push(state));
  const stock = started.app.get(Stock);
  const repeat = async (count: number, work: Work) => {
    for (let done = 0; done < count; done++) await stock.call(work);
  };
  return { ...started, clock, states, stock, repeat };
}

describe('the circuit', () => {
  it('opens at half of 20 calls, tries one after 5 s, and starts afresh', async () => {
    const { stock, repeat, clock, states, logs, app } = await start();
    await repeat(10, good);
    await repeat(9, bad);
    expect(states).toEqual([]);
    expect(await stock.call(bad)).toBe('fallback: bad');
    clock.advance(4999);
    expect(await stock.call(good)).toBe('fallback: short-circuited');
    const metrics = await app.get(EurekaMetrics).getText();
    expect(metrics).toContain('hystrix_circuit_open{command="Stock#call"} 1');
    expect(metrics).toContain('hystrix_calls_total{command="Stock#call",outcome="failure"} 10');
    expect(metrics).toContain('hystrix_fallbacks_total{command="Stock#call"} 11');
    clock.advance(1);
    await stock.call(bad);
    clock.advance(5000);
    const both = await Promise.all([stock.call(good), stock.call(good)]);
    expect(both).toEqual(['good', 'fallback: short-circuited']);
    await repeat(19, bad);
    expect(states).toEqual(['open', 'half-open', 'open', 'half-open', 'closed']);
    expect(logs.matching(/circuit of/)).toHaveLength(2);
    expect(logs.matching(/falling back/)).toEqual([expect.stringContaining('Stock#call')]);
  });

  it('forgets calls that have left the window', async () => {
    const { repeat, clock, states } = await start();
    await repeat(19, bad);
    clock.advance(10_000);
    await repeat(19, bad);
    expect(states).toEqual([]);
    clock.advance(9000);
    await repeat(1, bad);
    expect(states).toEqual(['open']);
  });

  it('is not closed by a call from before it opened, nor held by an endless trial', async () => {
    const { stock, repeat, clock, states } = await start({
      'hystrix.command.call.execution.timeout.enabled': false,
    });
    let finish = (_value: unknown) => {};
    const old = stock.call(() => new Promise((resolve) => (finish = resolve)));
    await repeat(20, bad);
    clock.advance(5000);
    void stock.call(hang);
    finish('late');
    await old;
    expect(states).toEqual(['open', 'half-open']);
    clock.advance(5000);
    expect(await stock.call(good)).toBe('good');
  });

  it('passes on a 4xx and ignored errors uncounted, but counts a 429', async () => {
    const { stock, repeat, states } = await start();
    for (const error of [new NotFoundException(), new RangeError()]) {
      for (let count = 0; count < 20; count++) {
        await expect(stock.call(() => Promise.reject(error))).rejects.toBe(error);
      }
    }
    expect(states).toEqual([]);
    await repeat(20, () => Promise.reject(Object.assign(new Error(), { status: 429 })));
    expect(states).toEqual(['open']);
  });

  it('belongs to one app, and holds no timer', async () => {
    const [one, other] = [await start(), await start()];
    const timers = [vi.spyOn(globalThis, 'setInterval'), vi.spyOn(globalThis, 'setTimeout')];
    const cleared = vi.spyOn(globalThis, 'clearTimeout');
    await one.repeat(20, bad);
    const made = timers.flatMap((spy) => spy.mock.results.map(({ value }) => [value]));
    expect(cleared.mock.calls.filter(([timer]) => timer)).toEqual(made);
    vi.restoreAllMocks();
    expect(one.clock.delays).toEqual([]);
    expect(await other.stock.call(good)).toBe('good');
  });
});

describe('a call', () => {
  it('has a signal of its own, which its time-out aborts, in inner commands too', async () => {
    const { stock, clock } = await start();
    const signals: (AbortSignal | undefined)[] = [];
    const watch = async () => (signals.push(commandSignal()), hang());
    const first = stock.bare(() => stock.call(watch)).catch((error: unknown) => error);
    const second = stock.call(watch);
    clock.advance(300);
    expect(await first).toMatchObject({ reason: 'timeout', commandKey: 'bare' });
    expect(signals.map((signal) => signal?.aborted)).toEqual([true, false]);
    clock.advance(700);
    expect(await second).toBe('fallback: timeout');
    expect(commandSignal()).toBeUndefined();
  });

  it('shows its signal to a second build of the package', async () => {
    const { stock } = await start();
    vi.resetModules();
    const second = await import('./index.js');
    expect(second.commandSignal).not.toBe(commandSignal);
    expect(await stock.call(async () => second.commandSignal())).toBeInstanceOf(AbortSignal);
  });

  it('may begin many calls at once without a warning of a leak', async () => {
    const { stock } = await start({ 'hystrix.threadpool.Stock.coreSize': 30 });
    const warn = vi.spyOn(process, 'emitWarning');
    onTestFinished(() => warn.mockRestore());
    await stock.call(() => Promise.all(Array.from({ length: 20 }, () => stock.call(good))));
    expect(warn).not.toHaveBeenCalled();
  });

  it.each([
    [{}, 10],
    [{ 'hystrix.threadpool.Stock.coreSize': 2, 'hystrix.threadpool.default.maxQueueSize': 9 }, 7],
    [{ 'hystrix.command.default.execution.isolation.semaphore.maxConcurrentRequests': 3 }, 3],
  ])('is limited by %j to %i at once', async (properties, limit) => {
    const { stock, clock } = await start(properties);
    const calls = Array.from({ length: 12 }, () => stock.call(hang));
    clock.advance(1000);
    const results = await Promise.all(calls);
    expect(results.lastIndexOf('fallback: timeout')).toBe(limit - 1);
    expect(results.at(-1)).toBe('fallback: rejected');
    expect(await stock.call(good)).toBe('good');
  });
});

describe('settings', () => {
  const TIMEOUT = 'execution.isolation.thread.timeoutInMilliseconds';

  it.each([
    ['default', 300],
    ['bare', 70],
  ])('rank %s against the decorator as Hystrix does', async (key, delay) => {
    const { stock, clock } = await start({ [`hystrix.command.${key}.${TIMEOUT}`]: 70 });
    void stock.bare(hang);
    expect(clock.delays).toEqual([delay]);
  });

  it('force a circuit and turn fallbacks off', async () => {
    const command = { circuitBreaker: { forceOpen: true }, fallback: { enabled: false } };
    const imports = [HystrixModule.forRoot({ command: { 'Stock#call': command } })];
    const { stock } = await start({}, { imports });
    await expect(stock.call(good)).rejects.toThrow('its circuit is open');
  });

  it('are reported when they change nothing', async () => {
    const { logs } = await start({
      'hystrix.command.default.requestCache.enabled': true,
      'hystrix.command.default.circuitBreaker.enable': true,
      [`hystrix.command.nobody.${TIMEOUT}`]: 5,
    });
    expect(logs.matching(/hystrix\./)).toEqual([
      expect.stringMatching(/enable is not a known setting/),
      expect.stringMatching(/no effect here: .*requestCache/),
      expect.stringMatching(/no command uses them: hystrix.command.nobody$/),
    ]);
  });
});

describe('declarations', () => {
  it.each(ADAPTERS)('work on a request-scoped route, in either order, on %s', async (adapter) => {
    @Controller({ scope: Scope.REQUEST })
    class Routes {
      @HystrixCommand({ fallbackMethod: 'instead' })
      @Get('a/:id')
      a(@Param('id') _id: string): Promise<string> {
        return bad();
      }

      @Get('b/:id')
      @HystrixCommand({ fallbackMethod: 'instead' })
      b(@Param('id') _id: string): Promise<string> {
        return bad();
      }

      instead(id: string) {
        return `no ${id}`;
      }
    }
    const { url } = await start({}, { controllers: [Routes] }, adapter);
    expect(await (await fetch(`${url}/a/1`)).text()).toBe('no 1');
    expect(await (await fetch(`${url}/b/2`)).text()).toBe('no 2');
  });

  it('work on what a factory makes, with the module decorator', async () => {
    @Module({})
    @EnableHystrix()
    class Host {}
    const providers = [{ provide: Stock, useFactory: () => new Stock() }];
    const { stock } = await start({}, { imports: [Host], providers });
    expect(await stock.call(bad)).toBe('fallback: bad');
  });

  it('never run unprotected', async () => {
    await expect(startApp({ providers: [Stock] })).rejects.toThrow('needs HystrixModule');
    await expect(new Stock().call(good)).rejects.toThrow(/Stock.call .* HystrixModule/);
  });

  it('stop the start when they are wrong', async () => {
    class Lost {
      @HystrixCommand({ fallbackMethod: 'missing' })
      async find() {}
    }
    class Stream {
      // @ts-expect-error An Observable is no Promise.
      @HystrixCommand()
      find(): Observable<number> {
        return of(1);
      }
    }
    class Odd {
      @HystrixCommand({ commandProperties: { circuitBreaker: { errorThresholdPercentage: 101 } } })
      async find() {}
    }
    for (const [provider, message] of [
      [Lost, /Lost.find: .*"missing"/],
      [Stream, /Stream.find: .*firstValueFrom/],
      [Odd, /Odd#find.*error-threshold-percentage/],
    ] as const) {
      const app = startApp({ imports: [HystrixModule], providers: [provider] });
      await expect(app).rejects.toThrow(message);
    }
  });
});
