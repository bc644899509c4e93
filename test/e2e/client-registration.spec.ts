import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EventEmitter2, EventEmitterModule } from '@nestjs/event-emitter';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  ApplicationInfoManager,
  DiscoveryClient,
  EnableDiscoveryClient,
  EnableEurekaClient,
  EurekaClientModule,
  EurekaHealthIndicator,
  PreRegistrationHandler,
  ServiceRegistry,
} from '../../lib/client/index.js';
import { ADAPTERS, startApp } from '../support/apps.js';
import { clientOptions, startClient } from '../support/clients.js';
import { FakeClock } from '../support/fake-clock.js';
import { wireInstance } from '../support/instances.js';
import { startMockRegistry } from '../support/mock-registry.js';

const NO_FETCH = { client: { fetchRegistry: false } };

describe.each(ADAPTERS)('registering on %s', (adapter) => {
  it('gives two copies on port 0 their real ports, in record and id', async () => {
    const registry = await startMockRegistry();
    const options = { config: { properties: { 'server.port': 0 } } };
    const copies = [
      await startClient(registry.url, options, { adapter }),
      await startClient(registry.url, options, { adapter }),
    ];
    await expect.poll(registry.registrations).toMatchObject(
      copies.map(({ port }) => ({
        app: 'ORDERS',
        vipAddress: 'orders',
        status: 'UP',
        port,
        instanceId: expect.stringMatching(new RegExp(`:orders:${port}$`)),
      })),
    );
  });

  it('makes one client of a decorator and forRootAsync together', async () => {
    const registry = await startMockRegistry();
    const useFactory = async () => clientOptions(registry.url);
    @EnableEurekaClient()
    @Module({ imports: [EurekaClientModule.forRootAsync({ useFactory })] })
    class AppModule {}
    const { close } = await startApp({ imports: [AppModule] }, { adapter });
    await expect.poll(registry.writes).toEqual(['UP']);
    await close();
    expect(registry.writes()).toEqual(['UP', 'DOWN', 'DELETE']);
  });
});

describe('registering', () => {
  it('is left to the app with autoRegister: false', async () => {
    const registry = await startMockRegistry();
    @Module({ imports: [EurekaClientModule.forRoot(clientOptions(registry.url))] })
    @EnableDiscoveryClient({ autoRegister: false })
    class AppModule {}
    await Promise.resolve();
    const { app } = await startApp({ imports: [AppModule] });
    await expect(app.get(ServiceRegistry).deregister()).resolves.toBeUndefined();
    expect(app.get(ApplicationInfoManager).getInfo().status).toBe('STARTING');
    await app.get(ServiceRegistry).register();
    await app.get(ServiceRegistry).deregister();
    await app.get(ServiceRegistry).register();
    expect(registry.writes()).toEqual(['UP', 'DELETE', 'UP']);
  });

  it.each(['eureka.client.enabled', 'spring.cloud.discovery.enabled'])(
    'calls nobody with %s=false',
    async (key) => {
      const registry = await startMockRegistry();
      const client = await startClient(registry.url, { config: { properties: { [key]: false } } });
      expect(client.discovery.getInstances('orders')).toEqual([]);
      expect(client.own.getInfo().port).toBe(client.port);
      await client.close();
      expect(registry.requests).toEqual([]);
    },
  );

  it('works in an app with no HTTP server', async () => {
    const registry = await startMockRegistry();
    registry.instances = [wireInstance('stock', 'a')];
    @Module({ imports: [EurekaClientModule.forRoot(clientOptions(registry.url))] })
    class WorkerModule {}
    const app = await NestFactory.createApplicationContext(WorkerModule, { logger: false });
    onTestFinished(() => app.close());
    expect(app.get(DiscoveryClient).getServices()).toEqual(['stock']);
    await expect
      .poll(registry.registrations)
      .toMatchObject([{ status: 'UP', portEnabled: false, healthCheckUrl: undefined }]);
  });

  it('starts before the registry, backs off, and logs the outage once', async () => {
    const registry = await startMockRegistry();
    registry.intercept = (_, response) => response.writeHead(503).end();
    const clock = new FakeClock();
    const { logs } = await startClient(registry.url, NO_FETCH, { clock });
    for (const [index, ceiling] of [1000, 2000, 4000].entries()) {
      await expect.poll(() => registry.sent('POST')).toHaveLength(index + 1);
      await expect.poll(() => clock.delays.length === 1 && clock.delays[0]! <= ceiling).toBe(true);
      expect(clock.delays[0]).toBeGreaterThanOrEqual(ceiling / 2);
      if (ceiling === 4000) registry.intercept = undefined;
      clock.advance(clock.delays[0]!);
    }
    await expect.poll(() => logs.matching(/answers again/)).toHaveLength(1);
    expect(logs.matching(/^(warn|error)/)).toEqual([expect.stringContaining('answered 503')]);
  });

  it('is no fault of health once the app has given it up', async () => {
    const registry = await startMockRegistry();
    registry.intercept = ({ method }, response) =>
      method === 'POST' && response.writeHead(503).end();
    const { app, serviceRegistry } = await startClient(registry.url, NO_FETCH);
    const status = () => app.get(EurekaHealthIndicator).check().eureka.status;
    await expect.poll(status).toBe('down');
    await serviceRegistry.deregister();
    expect(status()).toBe('up');
  });

  it('says so if the record turns out unusable once the app listens', async () => {
    const registry = await startMockRegistry();
    const { logs } = await startClient(registry.url, { instance: { homePageUrlPath: '/\b/' } });
    await expect
      .poll(() => logs.matching(/^error/), { timeout: 5000 })
      .toEqual([expect.stringMatching(/Cannot register.*homePageUrl/)]);
  });

  it('fails fast only if asked', async () => {
    const registry = await startMockRegistry();
    registry.intercept = (_, response) => response.writeHead(404).end();
    await expect(
      startClient(registry.url, { client: { shouldEnforceRegistrationAtInit: true } }),
    ).rejects.toThrow(/should-enforce-registration-at-init.*answered 404/);
    await expect(
      startClient(registry.url, { client: { shouldEnforceFetchRegistryAtInit: true } }),
    ).rejects.toThrow(/should-enforce-fetch-registry-at-init.*answered 404/);
  });

  it('withdraws an enforced early record whose id lacked the port', async () => {
    const registry = await startMockRegistry();
    await startClient(registry.url, { client: { shouldEnforceRegistrationAtInit: true } });
    await expect.poll(registry.writes).toEqual(['STARTING', 'DELETE', 'UP']);
  });

  it('renews, and registers anew after a 404 whatever its body', async () => {
    const registry = await startMockRegistry();
    const clock = new FakeClock();
    await startClient(registry.url, NO_FETCH, { clock });
    const beat = async (writes: string[]) => {
      await expect.poll(registry.writes).toEqual(writes);
      await expect.poll(() => clock.delays).toEqual([30_000]);
    };
    await beat(['UP']);
    clock.advance(30_000);
    await beat(['UP', 'PUT']);
    registry.intercept = ({ method }, response) =>
      method === 'PUT' && response.writeHead(404).end('{"error":"Not Found"}');
    clock.jumpWallClock(-3_600_000);
    clock.advance(30_000);
    await beat(['UP', 'PUT', 'PUT', 'UP']);
    const [first, second] = registry.registrations();
    expect(second!.lastDirtyTimestamp).toBeGreaterThan(first!.lastDirtyTimestamp);
  });

  it('sends changes at once, limits their rate, and never loses the last', async () => {
    const registry = await startMockRegistry();
    const clock = new FakeClock();
    const { own } = await startClient(registry.url, NO_FETCH, { clock });
    const lastStep = () => registry.registrations().at(-1)?.metadata.step;
    await expect.poll(registry.writes).toEqual(['UP']);
    for (let step = 1; step <= 5; step++) {
      own.registerAppMetadata({ step: String(step) });
      await expect.poll(lastStep).toBe(String(step));
    }
    await expect.poll(() => clock.delays).toEqual([30_000]);
    for (let step = 6; step <= 100; step++) own.registerAppMetadata({ step: String(step) });
    clock.advance(1000);
    await expect.poll(lastStep).toBe('100');
    expect(registry.registrations()).toHaveLength(7);
    expect(() => own.setInstanceStatus('FINE' as never)).toThrow(/must be one of/);
    expect(() => own.registerAppMetadata({ step: '\0' })).toThrow(/metadata.step/);
  });

  it('runs the pre-registration handler first, and tells the host of each event', async () => {
    const registry = await startMockRegistry();
    const handler = {
      provide: PreRegistrationHandler,
      inject: [ApplicationInfoManager],
      useFactory: (own: ApplicationInfoManager) => ({
        beforeRegistration: async () => own.registerAppMetadata({ build: '7' }),
      }),
    };
    const seen: unknown[] = [];
    const client = await startClient(
      registry.url,
      {},
      {
        host: { imports: [EventEmitterModule.forRoot()], providers: [handler] },
        prepare: (app) => app.get(EventEmitter2).onAny((name) => seen.push(name)),
      },
    );
    await expect.poll(registry.registrations).toMatchObject([{ metadata: { build: '7' } }]);
    registry.instances = [wireInstance('orders', client.own.getInfo().instanceId!)];
    await client.eureka.refresh();
    expect(client.eureka.getInstanceRemoteStatus()).toBe('UP');
    expect(seen).toEqual([
      'CacheRefreshedEvent',
      'InstancePreRegisteredEvent',
      'InstanceRegisteredEvent',
      'CacheRefreshedEvent',
      'HeartbeatEvent',
      'StatusChangeEvent',
    ]);
  });
});
