import { setTimeout as sleep } from 'node:timers/promises';
import {
  type DynamicModule,
  forwardRef,
  Inject,
  Injectable,
  type ModuleMetadata,
  type Provider,
  Scope,
} from '@nestjs/common';
import { DiscoveryService, NestFactory } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import axios from 'axios';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { FeignClient, FeignModule, GetMapping } from '../../lib/feign/index.js';
import { ZuulProxyModule } from '../../lib/gateway/index.js';
import {
  ApplicationInfoManager,
  builtIn,
  DiscoveryClient,
  EurekaClient,
  EurekaClientModule,
  EurekaEvents,
  EurekaHealthIndicator,
  EurekaMetrics,
  EurekaServerBootstrap,
  EurekaServerContext,
  EurekaServerModule,
  PeerAwareInstanceRegistry,
  PeerEurekaNodes,
  ServiceRegistry,
} from '../../lib/index.js';
import {
  LoadBalancedHttpService,
  LoadBalancerClient,
  LoadBalancerModule,
} from '../../lib/loadbalancer/index.js';
import { EurekaTestingModule, StaticDiscoveryClient } from '../../lib/testing/index.js';
import { RecordingLogger, startApp } from '../support/apps.js';
import { startProvider } from '../support/balancing.js';
import { clientOptions } from '../support/clients.js';

const options = clientOptions('http://127.0.0.1:1/', {
  client: { enabled: false },
  instance: { appname: 'edge' },
});
const ours = () => [EurekaClientModule.forRoot(options), LoadBalancerModule];
const start = ({ imports = [], providers }: ModuleMetadata) =>
  startApp({ imports: [...ours(), ...imports], providers });
const feature = (providers: Provider[], more: Partial<DynamicModule> = {}): DynamicModule => ({
  module: class Feature {},
  providers,
  ...more,
});

class Fixed extends StaticDiscoveryClient {
  starts = 0;

  constructor() {
    super({ stock: ['http://127.0.0.1:7'] });
  }

  onModuleInit() {
    this.starts++;
  }
}

const provide = DiscoveryClient;
const WAYS: Record<string, () => Provider[]> = {
  useClass: () => [{ provide, useClass: Fixed }],
  useValue: () => [{ provide, useValue: new Fixed() }],
  useFactory: () => [{ provide, useFactory: () => new Fixed() }],
  'a slow useFactory': () => [{ provide, useFactory: () => sleep(100, new Fixed()) }],
  useExisting: () => [Fixed, { provide, useExisting: Fixed }],
};
const PLACES: Record<string, (providers: Provider[]) => ModuleMetadata> = {
  'the root module': (providers) => ({ providers }),
  'a feature module': (providers) => ({ imports: [feature(providers)] }),
  'a module that exports it': (all) => ({ imports: [feature(all, { exports: [provide] })] }),
  'a global module': (all) => ({ imports: [feature(all, { global: true, exports: [provide] })] }),
};

describe.each(Object.entries(PLACES))('a DiscoveryClient in %s', (_, place) => {
  it.each(Object.entries(WAYS))('replaces ours everywhere, by %s', async (_way, providers) => {
    const { imports = [], ...own } = place(providers());
    const other = feature([{ provide: 'seen', inject: [provide], useFactory: (it) => ({ it }) }]);
    const { app, logs } = await start({ ...own, imports: [other, ...imports] });
    expect(app.get(LoadBalancerClient).choose('stock').port).toBe(7);
    const seen = app.get('seen').it;
    expect([seen.constructor, seen.starts]).toEqual([Fixed, 1]);
    expect(app.get(provide)).toBe(seen);
    expect(logs.matching(/^log: The DiscoveryClient of \w+ replaces/)).toHaveLength(1);
  });
});

it('replaces ours in an app of NestFactory, and for request-scoped consumers', async () => {
  const consumer = feature([
    { provide: 'seen', scope: Scope.REQUEST, inject: [provide], useFactory: (it) => it },
  ]);
  const root = feature(WAYS.useClass!(), { imports: [...ours(), consumer] });
  const logger = new RecordingLogger();
  const app = await NestFactory.createApplicationContext(root, { logger, abortOnError: false });
  onTestFinished(() => app.close());
  expect(await app.resolve('seen')).toBeInstanceOf(Fixed);
  expect(await app.resolve(provide, undefined, { each: true })).toEqual([
    expect.any(Fixed),
    expect.any(Fixed),
  ]);
});

it("lets overrideProvider win over both ours and the app's", async () => {
  const module = await Test.createTestingModule({ imports: ours(), providers: WAYS.useClass!() })
    .overrideProvider(provide)
    .useValue(new StaticDiscoveryClient({ stock: ['http://127.0.0.1:8'] }))
    .overrideProvider(ServiceRegistry)
    .useValue({})
    .compile();
  onTestFinished(() => module.close());
  await module.init();
  expect(module.get(LoadBalancerClient).choose('stock').port).toBe(8);
});

it('lets a replacement inject our other providers, and wrap the built-in one', async () => {
  @Injectable()
  class Wrapping {
    constructor(
      @Inject(builtIn(DiscoveryClient)) readonly inner: DiscoveryClient,
      readonly eureka: EurekaClient,
    ) {}
    getServices = () => this.eureka.getAllKnownRegions();
    getInstances = () => this.inner.getInstances('stock');
  }
  const useFactory = (inner: EurekaClient) => ({
    getAllKnownRegions: () => ['moon', ...inner.getAllKnownRegions()],
  });
  const { app } = await start({
    imports: [
      EurekaTestingModule.forRoot({ stock: ['http://127.0.0.1:9'] }),
      feature([{ provide: EurekaClient, inject: [builtIn(EurekaClient)], useFactory }]),
    ],
    providers: [{ provide, useClass: Wrapping }],
  });
  expect(app.get(LoadBalancerClient).choose('any').port).toBe(9);
  expect(app.get(provide).getServices()).toEqual(['moon', 'us-east-1']);
});

it('waits for a replacement that uses forwardRef', async () => {
  @Injectable()
  class Late {
    constructor(@Inject(forwardRef(() => 'slow')) readonly inner: Fixed) {}
    getServices = () => this.inner.getServices();
    getInstances = (service: string) => this.inner.getInstances(service);
  }
  const slow = { provide: 'slow', useFactory: () => sleep(300, new Fixed()) };
  const { app } = await start({ providers: [slow, { provide, useClass: Late }] });
  expect(app.get(LoadBalancerClient).choose('stock').port).toBe(7);
});

describe("the app's LoadBalancerClient", () => {
  const called: string[] = [];
  class Subclass extends LoadBalancerClient {
    override execute: LoadBalancerClient['execute'] = (service, ...rest) => {
      called.push(service);
      return super.execute(service, ...rest);
    };
  }
  @FeignClient({ name: 'stock' })
  class Stock {
    @GetMapping('/')
    find(): Promise<string> {
      throw new Error('declared only');
    }
  }
  const wrap = (inner: LoadBalancerClient) => ({
    attach: inner.attach.bind(inner),
    execute: (...call: Parameters<LoadBalancerClient['execute']>) => {
      called.push(call[0]);
      return inner.execute(...call);
    },
  });

  it.each([
    ['a subclass', { useClass: Subclass }],
    ['a wrapper', { inject: [builtIn(LoadBalancerClient)], useFactory: wrap }],
  ])('carries the calls of the HTTP service, Feign and the gateway, as %s', async (_, recipe) => {
    called.length = 0;
    const stock = [`http://127.0.0.1:${(await startProvider('one')).port}`];
    const { app, url } = await start({
      imports: [
        ZuulProxyModule.forRoot({ routes: { stock: '/stock/**' } }),
        FeignModule.forFeature({ clients: [Stock] }),
      ],
      providers: [
        { provide: LoadBalancerClient, ...recipe },
        { provide, useValue: new StaticDiscoveryClient({ stock }) },
      ],
    });
    const { data } = await app.get(LoadBalancedHttpService).axiosRef.get('http://stock/');
    expect([data, await (await fetch(`${url}/stock/`)).text()]).toEqual(['one', 'one']);
    expect(await app.get(Stock).find()).toBe('one');
    expect(called).toEqual(['stock', 'stock', 'stock']);
  });
});

it.each([EurekaClient, EurekaHealthIndicator])('takes a subclass of $name', async (token) => {
  class Own extends (token as new () => object) {}
  const consumer = feature([{ provide: 'seen', inject: [token], useFactory: (it) => it }]);
  const own = feature([{ provide: token, useClass: Own }]);
  expect((await start({ imports: [consumer, own] })).app.get('seen')).toBeInstanceOf(Own);
});

it("takes the app's LoadBalancedHttpService", async () => {
  const useFactory = (balancer: LoadBalancerClient) =>
    new LoadBalancedHttpService(balancer.attach(axios.create({ timeout: 77 })));
  const consumer = feature([
    { provide: 'seen', inject: [LoadBalancedHttpService], useFactory: (it) => it },
  ]);
  const { app } = await start({
    imports: [consumer],
    providers: [{ provide: LoadBalancedHttpService, inject: [LoadBalancerClient], useFactory }],
  });
  expect(app.get('seen').axiosRef.defaults.timeout).toBe(77);
});

it('warns where it cannot find the providers of @nestjs/event-emitter', async () => {
  const { logs } = await start({ imports: [{ module: class EventEmitterModule {} }] });
  expect(logs.matching(/^warn: @OnEvent methods get no Eureka events/)).toHaveLength(1);
});

it('keeps starting an app that lists our classes again or aliases them', async () => {
  const aliases = feature(
    [
      { provide: 'discovery', useExisting: provide },
      { provide: 'registry', useExisting: ServiceRegistry },
    ],
    { exports: ['discovery', 'registry'] },
  );
  const back = [
    { provide, useExisting: 'discovery' },
    { provide: ServiceRegistry, useExisting: 'registry' },
  ];
  const { logs } = await start({
    imports: [feature(back, { imports: [aliases] })],
    providers: [EurekaMetrics, EurekaEvents, EurekaClient],
  });
  expect(logs.matching(/replaces/)).toEqual([]);
  expect(logs.matching(/^warn.*second copy/)).toHaveLength(3);
});

describe('stops the start', () => {
  @Injectable()
  class ByProperty extends Fixed {
    @Inject() balancer!: LoadBalancerClient;
  }
  class WithConstructor extends LoadBalancerClient {
    constructor() {
      super(...([] as unknown as ConstructorParameters<typeof LoadBalancerClient>));
    }
  }
  Reflect.defineMetadata('design:paramtypes', [], WithConstructor);
  const useFactory = () => new Fixed();
  const tenant = { provide: 'tenant', scope: Scope.REQUEST, useFactory };

  it.each<[RegExp, Provider[]]>([
    [
      /depends on itself \(DiscoveryClient -> LoadBalancerClient -> .*ServiceCatalog -> DiscoveryClient\)/,
      [{ provide, inject: [LoadBalancerClient], useFactory }],
    ],
    [/depends on itself \(ByProperty -> /, [{ provide, useClass: ByProperty }]],
    [/it is request-scoped/, [{ provide, useFactory, scope: Scope.REQUEST }]],
    [
      /request-scoped \(DiscoveryClient -> tenant\)/,
      [tenant, { provide, useFactory, inject: ['tenant'] }],
    ],
    [/it is transient/, [{ provide, useFactory, scope: Scope.TRANSIENT }]],
    [/has no method getInstances/, [{ provide, useValue: {} }]],
    [/is not an object/, [{ provide, useFactory: () => null }]],
    [
      /no catalogue/,
      [
        {
          provide,
          useFactory: () => sleep(5).then(() => Promise.reject(new Error('no catalogue'))),
        },
      ],
    ],
    [/inherits choose\(\)/, [{ provide: LoadBalancerClient, useClass: WithConstructor }]],
  ])('with %s', async (reason, providers) => {
    await expect(start({ imports: [feature(providers)] })).rejects.toThrow(reason);
  });

  it('with two different replacements, but not with the same one twice', async () => {
    const twice = (other: string) => ({
      imports: [feature(WAYS[other]!())],
      providers: WAYS.useClass!(),
    });
    await expect(start(twice('useValue'))).rejects.toThrow(
      'each provide their own DiscoveryClient',
    );
    await expect(start(twice('useClass'))).resolves.toBeDefined();
  });

  it.each([
    ApplicationInfoManager,
    ServiceRegistry,
    EurekaEvents,
    EurekaMetrics,
    PeerAwareInstanceRegistry,
    PeerEurekaNodes,
    EurekaServerContext,
    EurekaServerBootstrap,
  ])("with the app's own $name", async (token) => {
    const starting = startApp({
      imports: [EurekaServerModule.forRoot(options), feature([{ provide: token, useValue: {} }])],
    });
    await expect(starting).rejects.toThrow(
      `Feature provides ${token.name}, which cannot be replaced: `,
    );
  });

  it("where Nest's records of providers have changed", async () => {
    const spy = vi.spyOn(DiscoveryService.prototype, 'getProviders').mockReturnValue([]);
    onTestFinished(() => spy.mockRestore());
    await expect(start({})).rejects.toThrow('cannot read this version of @nestjs/core');
  });
});

describe('forRootAsync', () => {
  @Injectable()
  class Options {
    constructor(@Inject('name') private readonly appname: string) {}
    createEurekaOptions = async () => ({
      ...options,
      instance: { ...options.instance, appname: this.appname },
    });
  }
  const imports = [
    feature([{ provide: 'name', useValue: 'billing' }, Options], { exports: ['name', Options] }),
  ];

  it.each([{ useClass: Options }, { useExisting: Options }])('takes %o', async (way) => {
    const { app } = await startApp({
      imports: [EurekaClientModule.forRootAsync({ imports, ...way })],
    });
    expect(app.get(ApplicationInfoManager).getInfo().app).toBe('BILLING');
  });

  it('names what is wrong with its argument', async () => {
    for (const wrong of [{}, { useClass: Options, useFactory: () => ({}) }]) {
      expect(() => EurekaClientModule.forRootAsync(wrong as never)).toThrow('exactly one of');
    }
    const module = EurekaClientModule.forRootAsync({ imports, useExisting: 'name' });
    await expect(startApp({ imports: [module] })).rejects.toThrow('createEurekaOptions()');
  });
});
