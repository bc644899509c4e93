import type { IncomingMessage } from 'node:http';
import {
  type Abstract,
  Controller,
  ForbiddenException,
  Get,
  Inject,
  Injectable,
  type ModuleMetadata,
  type Provider,
  Scope,
  type Type,
} from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { HealthCheck, HealthCheckService, TerminusModule } from '@nestjs/terminus';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { FeignClient, FeignModule, GetMapping } from '../../lib/feign/index.js';
import { FallbackProvider, ZuulFilter } from '../../lib/gateway/index.js';
import {
  BackupRegistry,
  EurekaServerModule,
  HealthCheckHandler,
  PeerListProvider,
  PreRegistrationHandler,
  type ServiceInstance,
} from '../../lib/index.js';
import { LoadBalancerRule } from '../../lib/loadbalancer/index.js';
import { ADAPTERS, startApp } from '../support/apps.js';
import { instanceAt, startBalancer, startProvider } from '../support/balancing.js';
import { clientOptions, startClient } from '../support/clients.js';
import { startGateway } from '../support/gateway-scene.js';
import { startMockRegistry } from '../support/mock-registry.js';

@Injectable()
class Caller {
  readonly user: unknown;

  constructor(@Inject(REQUEST) request: IncomingMessage) {
    this.user = request.headers['x-user'];
  }
}

/** It works only if Nest has really made it. */
@Injectable()
class Hooks {
  constructor(@Inject('notes') private readonly notes: string[]) {}

  getStatus() {
    return this.note('health', 'UP');
  }
  beforeRegistration() {
    this.note('registration', undefined);
  }
  fetchRegistry() {
    return this.note('backup', []);
  }
  getPeerUrls() {
    return this.note('peers', []);
  }
  choose(instances: ServiceInstance[]) {
    return this.note('rule', instances.at(-1));
  }
  private note<T>(name: string, result: T) {
    this.notes.push(name);
    return result;
  }
}

class HooksWithCaller extends Hooks {
  @Inject() caller!: Caller;
}

describe.each<[string, (provide: Abstract<unknown>) => Provider[]]>([
  ['request-scoped', (provide) => [{ provide, useClass: Hooks, scope: Scope.REQUEST }]],
  ['transient', (provide) => [{ provide, useClass: Hooks, scope: Scope.TRANSIENT }]],
  ['request-scoped by a dependency', (provide) => [{ provide, useClass: HooksWithCaller }]],
  ['an alias', (provide) => [HooksWithCaller, { provide, useExisting: HooksWithCaller }]],
  [
    'a request-scoped factory',
    (provide) => [
      { provide, inject: ['notes', Caller], useFactory: async (notes) => new Hooks(notes) },
    ],
  ],
])('a hook that is %s', (_, providersOf) => {
  function hooks(...tokens: Abstract<unknown>[]) {
    const notes: string[] = [];
    const providers = [
      Caller,
      { provide: 'notes', useValue: notes },
      ...tokens.flatMap(providersOf),
    ];
    return { notes, providers };
  }

  it('prepares the registration and reports health', async () => {
    const { notes, providers } = hooks(HealthCheckHandler, PreRegistrationHandler);
    const registry = await startMockRegistry();
    await startClient(registry.url, {}, { host: { providers } });
    await expect.poll(registry.writes).toEqual(['UP']);
    expect(notes).toEqual(['registration', 'health']);
  });

  it('serves as the backup registry', async () => {
    const { notes, providers } = hooks(BackupRegistry);
    const client = { registerWithEureka: false };
    await startClient('http://127.0.0.1:1/', { client }, { host: { providers } });
    await expect.poll(() => notes).toEqual(['backup']);
  });

  it('lists the peers', async () => {
    const { notes, providers } = hooks(PeerListProvider);
    const client = { registerWithEureka: false, fetchRegistry: false };
    const imports = [EurekaServerModule.forRoot(clientOptions('http://127.0.0.1:1/', { client }))];
    await startApp({ imports, providers });
    await expect.poll(() => notes).toContain('peers');
  });

  it('chooses an instance', async () => {
    const { notes, providers } = hooks(LoadBalancerRule);
    const { balancer } = await startBalancer([instanceAt('a'), instanceAt('b')], { providers });
    expect([balancer.choose('orders').instanceId, notes]).toEqual(['b', ['rule']]);
  });
});

interface HostRequest extends IncomingMessage {
  get(name: string): unknown;
  header(name: string): unknown;
  hostname: string;
  path: string;
  originalUrl: string;
  cookies: Record<string, string>;
  raw: IncomingMessage;
}

it.each<[string, (request: HostRequest) => unknown]>([
  ['get()', (request) => request.get('x-tenant')],
  ['header()', (request) => request.header('x-tenant')],
  ['the host name', (request) => request.hostname.split('.')[0]],
  ['a cookie', (request) => request.cookies.tenant],
  ['the path', (request) => request.path.split('/')[1] || request.originalUrl.split('/')[1]],
  ['the address', (request) => request.socket.remoteAddress],
  ["Fastify's raw request", (request) => request.raw.headers['x-tenant']],
])('stays UP with a health check that looks for a tenant in %s', async (_, tenantOf) => {
  const useFactory = (request: HostRequest) => ({
    getStatus: () => (tenantOf(request) ? 'DOWN' : 'UP'),
  });
  const providers = [{ provide: HealthCheckHandler, inject: [REQUEST], useFactory }];
  const registry = await startMockRegistry();
  await startClient(registry.url, {}, { host: { providers } });
  await expect.poll(registry.writes).toEqual(['UP']);
});

describe('the gateway', () => {
  @Injectable()
  class Login extends ZuulFilter {
    @Inject() caller!: Caller;
    filterType = () => 'pre' as const;
    run() {
      if (!this.caller.user) throw new ForbiddenException();
    }
  }
  @Injectable()
  class Sorry extends FallbackProvider {
    @Inject() caller!: Caller;
    getRoute = () => '*';
    fallbackResponse = () => ({ status: 200, body: `sorry, ${String(this.caller.user)}` });
  }

  it.each(ADAPTERS)('gives filters and fallbacks their own request, on %s', async (adapter) => {
    const { call, statuses } = await startGateway(
      { routes: { orders: '/orders/**' } },
      { adapter, providers: [Caller, Login, Sorry] },
    );
    const as = async (user: string) =>
      (await call('/orders/1', { headers: { 'x-user': user } })).text;
    expect(await Promise.all([as('a'), as('b')])).toEqual(['sorry, a', 'sorry, b']);
    expect(await statuses(['/orders/1'])).toEqual([403]);
  });

  it('runs a transient filter, once though it has an alias', async () => {
    let runs = 0;
    @Injectable({ scope: Scope.TRANSIENT })
    class Count extends ZuulFilter {
      filterType = () => 'pre' as const;
      run() {
        runs++;
      }
    }
    const { statuses } = await startGateway(
      {},
      {
        services: { orders: [(await startProvider('orders')).port] },
        providers: [Count, { provide: 'alias', useExisting: Count }],
      },
    );
    expect([await statuses(['/orders']), runs]).toEqual([[200], 1]);
  });

  it('does not start without a filter that cannot be made', async () => {
    const useFactory = () => Promise.reject(new Error('no token'));
    const providers = [{ provide: Login, useFactory, scope: Scope.REQUEST }];
    await expect(startGateway({}, { providers })).rejects.toThrow(/Login is made once.*no token/);
  });
});

it.each([Scope.REQUEST, Scope.TRANSIENT])('makes Feign hooks of scope %i', async (scope) => {
  @Injectable({ scope })
  class Fallback {
    private readonly text = 'fallback';
    find() {
      return Promise.resolve(this.text);
    }
  }
  @Injectable({ scope })
  class Interceptor {
    private readonly seen = seen;
    apply() {
      this.seen.push('intercepted');
    }
  }
  const seen: string[] = [];
  @FeignClient({ name: 'orders', fallback: Fallback, requestInterceptors: [Interceptor] })
  class Orders {
    @GetMapping('/')
    find(): Promise<string> {
      throw new Error('declared only');
    }
  }
  const { app } = await startBalancer([], {
    imports: [FeignModule.forFeature({ clients: [Orders] })],
  });
  expect([await (await app.resolve(Orders)).find(), seen]).toEqual(['fallback', ['intercepted']]);
});

describe('Terminus', () => {
  let ran: string[] = [];

  @Injectable()
  class Checks {
    constructor(private readonly health: HealthCheckService) {}

    check(name: string) {
      ran.push(name);
      return this.health.check([]);
    }
  }

  async function start(controller: Type, providers: ModuleMetadata['providers'] = []) {
    ran = [];
    const registry = await startMockRegistry();
    const host = {
      imports: [TerminusModule],
      controllers: [controller],
      providers: [Checks, ...providers],
    };
    const started = await startClient(
      registry.url,
      { client: { healthcheck: { enabled: true } } },
      { host },
    );
    return { ...started, writes: registry.writes };
  }

  @Controller('ops')
  class Unmarked {
    constructor(
      readonly health: HealthCheckService,
      readonly checks: Checks,
    ) {}

    @Get('ready')
    probe() {
      return this.checks.check('ready');
    }

    @Get('quota')
    quota() {
      return this.checks.check('quota');
    }
  }

  @Controller('ops')
  class Marked extends Unmarked {
    @Get('db')
    @HealthCheck()
    db() {
      return this.checks.check('db');
    }
  }

  @Controller({ scope: Scope.REQUEST })
  class Scoped extends Marked {}

  @Controller()
  class WithCaller extends Marked {
    @Inject() caller!: Caller;
  }

  @Controller()
  class Delegating {
    constructor(readonly checks: Checks) {}

    @Get('db')
    @HealthCheck()
    db() {
      return this.checks.check('db');
    }
  }

  it.each([Marked, Scoped, WithCaller, Delegating])(
    'runs only the marked route of $name',
    async (type) => {
      const { writes } = await start(type, [Caller]);
      await expect.poll(writes).toEqual(['UP']);
      expect(ran).toEqual(['db']);
    },
  );

  it('goes by the names where no route is marked, and says so', async () => {
    const { writes, logs } = await start(Unmarked);
    await expect.poll(writes).toEqual(['UP']);
    expect(ran).toEqual(['ready']);
    expect(logs.matching(/^warn.*runs Unmarked.probe\./)).toHaveLength(1);
  });

  it("says so where Nest's metadata of routes has changed", async () => {
    const { getMetadata } = Reflect;
    const spy = vi
      .spyOn(Reflect, 'getMetadata')
      .mockImplementation((key, ...rest) =>
        key === '__headers__' ? undefined : getMetadata(key, ...rest),
      );
    onTestFinished(() => spy.mockRestore());
    await expect(start(Marked)).rejects.toThrow('cannot read the routes');
  });
});
