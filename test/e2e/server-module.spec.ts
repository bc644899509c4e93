import {
  Controller,
  ForbiddenException,
  Get,
  Injectable,
  Module,
  ParseIntPipe,
  VersioningType,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EventEmitterModule, OnEvent } from '@nestjs/event-emitter';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  EnableEurekaServer,
  EurekaEvents,
  EurekaInstanceCanceledEvent,
  EurekaInstanceRegisteredEvent,
  EurekaInstanceRenewedEvent,
  type EurekaMiddleware,
  EurekaRegistryAvailableEvent,
  EurekaServerContext,
  EurekaServerModule,
  EurekaServerStartedEvent,
  PeerAwareInstanceRegistry,
} from '../../lib/index.js';
import { type Adapter, ADAPTERS, createAdapter, startApp } from '../support/apps.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance } from '../support/instances.js';
import { isolated, registryCalls, startRegistry } from '../support/registry.js';

@Controller()
class HostController {
  @Get('eureka/mine')
  mine() {
    return 'host';
  }
}

async function listen(module: new () => object, adapter: Adapter) {
  const app = await NestFactory.create(module, createAdapter(adapter), { logger: false });
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');
  return { app, ...registryCalls(`${await app.getUrl()}/eureka/`) };
}

describe.each(ADAPTERS)('the server module on %s', (adapter) => {
  it('works with the decorator above or below @Module', async () => {
    @EnableEurekaServer()
    @Module({ imports: [] })
    class Above {}

    @Module({ imports: [] })
    @EnableEurekaServer()
    class Below {}

    const [above, below] = [await listen(Above, adapter), await listen(Below, adapter)];
    expect((await above.register('A', '1')).status).toBe(204);
    expect((await below.json('apps')).applications.application).toEqual([]);
  });

  it('makes one registry of the decorator and forRootAsync together', async () => {
    @Module({ providers: [{ provide: 'OFF', useValue: true }], exports: ['OFF'] })
    class Switches {}
    const useFactory = async (disableDelta: boolean) => isolated({ server: { disableDelta } });

    @EnableEurekaServer()
    @Module({
      imports: [
        EurekaServerModule.forRootAsync({ imports: [Switches], inject: ['OFF'], useFactory }),
      ],
    })
    class Both {}

    const { app, call, register } = await listen(Both, adapter);
    await register('A', '1');
    expect((await call('GET', 'apps/delta')).status).toBe(403);
    expect(app.get(PeerAwareInstanceRegistry, { each: true })).toHaveLength(1);
    expect(app.get(EurekaServerContext).registry.getApplication('a')?.instances).toHaveLength(1);
  });

  it("is untouched by the host's prefix, versioning, pipes and guards, and says so", async () => {
    const { register, record, url, logs } = await startRegistry(
      {},
      {
        adapter,
        controllers: [HostController],
        prepare: (app) =>
          app
            .setGlobalPrefix('api')
            .enableVersioning({ type: VersioningType.URI, defaultVersion: '1' })
            .useGlobalPipes(new ParseIntPipe())
            .useGlobalGuards({ canActivate: () => false }),
      },
    );
    await register('A', '1');
    expect(await record('A', '1')).toBeDefined();
    expect((await fetch(`${url}/api/v1/eureka/mine`)).status).toBe(403);
    expect(logs.matching(/ahead of this app's guards/)).toHaveLength(1);
  });

  it('leaves other paths to the host, and follows the context path', async () => {
    const config = { properties: { 'server.servlet.context-path': '/registry/' } };
    const { call, url } = await startRegistry(
      { config },
      { adapter, controllers: [HostController] },
    );
    expect((await call('GET', 'mine')).text).toBe('host');
    expect((await call('GET', 'apps')).status).toBe(404);
    expect((await fetch(`${url}/registry/eureka/v2/apps`)).status).toBe(200);
  });

  it("runs the user's middleware first", async () => {
    const guard: EurekaMiddleware = async (request, _response, next) => {
      if (request.headers['x-key'] === 'broken') throw new Error('a bug');
      next(request.headers['x-key'] === 'right' ? undefined : new ForbiddenException());
    };
    const { call } = await startRegistry({ server: { middleware: [guard] } }, { adapter });
    const codes = ['right', 'wrong', 'broken'].map((key) => call('GET', 'apps', { 'x-key': key }));
    expect((await Promise.all(codes)).map(({ status }) => status)).toEqual([200, 403, 500]);
  });
});

it('refuses to start without an HTTP server', async () => {
  const module = EurekaServerModule.forRoot(isolated());
  const options = { logger: false, abortOnError: false } as const;
  await expect(NestFactory.createApplicationContext(module, options)).rejects.toThrow(
    /needs an HTTP server/,
  );
});

it('can be written to from code, with the same checks', async () => {
  const { registry, record } = await startRegistry();
  registry.register(instance('a', '1'));
  expect(() => registry.register({ ...instance('a', '2'), ipAddr: '' })).toThrow('Missing ip');
  expect(registry.statusUpdate('a', '1', 'DOWN')).toBe(true);
  expect((await record('A', '1')).status).toBe('DOWN');
  expect(registry.deleteStatusOverride('a', '1')).toBe(true);
  expect(registry.getInstanceByAppAndId('a', '1')?.status).toBe('UP');
  expect([registry.cancel('a', '1'), registry.renew('a', '1')]).toEqual([true, false]);
  expect(registry.getApplications()).toEqual([]);
});

describe('server events', () => {
  it('tell of each write once, whatever another listener does', async () => {
    const clock = new FakeClock();
    const { app, register, call, logs } = await startRegistry({}, { clock });
    const events = app.get(EurekaEvents);
    const seen: object[] = [];
    events.on(EurekaInstanceRegisteredEvent, () => Promise.reject(new Error('late')));
    events.on(EurekaInstanceRenewedEvent, () => expect.unreachable('at once'));
    events.on(EurekaInstanceRegisteredEvent, (event) => seen.push(event));
    events.on(EurekaInstanceRenewedEvent, (event) => seen.push(event));
    events.of(EurekaInstanceCanceledEvent).subscribe((event) => seen.push(event));

    await register('A', '1');
    await call('PUT', 'apps/A/1', { 'x-netflix-discovery-replication': 'true' });
    await call('DELETE', 'apps/A/1');
    await register('A', '2');
    await clock.run(91_000);
    expect(seen).toMatchObject([
      { instanceInfo: { instanceId: '1' }, leaseDuration: 90, replication: false },
      { appName: 'A', serverId: '1', replication: true },
      { appName: 'A', serverId: '1', evicted: false },
      { instanceInfo: { instanceId: '2' } },
      { serverId: '2', evicted: true },
    ]);
    expect(logs.matching(/^error: A listener of/)).toHaveLength(3);
  });

  it('reach @OnEvent methods, those of the start included', async () => {
    const seen: string[] = [];
    @Injectable()
    class Listener {
      @OnEvent(EurekaRegistryAvailableEvent.name)
      @OnEvent(EurekaServerStartedEvent.name)
      @OnEvent(EurekaInstanceRegisteredEvent.name)
      note(event: object) {
        seen.push(event.constructor.name);
      }
    }
    const imports = [EurekaServerModule.forRoot(isolated()), EventEmitterModule.forRoot()];
    const { url } = await startApp({ imports, providers: [Listener] });
    await registryCalls(`${url}/eureka/`).register('A', '1');
    expect(seen).toEqual([
      'EurekaRegistryAvailableEvent',
      'EurekaServerStartedEvent',
      'EurekaInstanceRegisteredEvent',
    ]);
  });
});
