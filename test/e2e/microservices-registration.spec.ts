import { Controller, Get, type INestApplication, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { Server, ServerTCP, Transport } from '@nestjs/microservices';
import { Test } from '@nestjs/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ApplicationInfoManager, EurekaClientModule } from '../../lib/client/index.js';
import { Clock } from '../../lib/common/clock.js';
import { MicroserviceHost } from '../../lib/host/microservice-host.js';
import { type Adapter, ADAPTERS, createAdapter, RecordingLogger } from '../support/apps.js';
import { clientOptions, startClient } from '../support/clients.js';
import { detecting, untilCovered } from '../support/crash-scene.js';
import { FakeClock } from '../support/fake-clock.js';
import {
  createMicroservice,
  GREETER,
  GreeterController,
  serverOptions,
  startCaller,
  TRANSPORTS,
} from '../support/microservices.js';
import { startRegistry } from '../support/registry.js';

const KEYS = { tcp: 'tcp.port', grpc: 'gRPC_port' };
const named = (name: string) => ({ instance: { metadataMap: { name } } });

/** A transport without a port. With the id of Redis, it stands for a broker. */
class PortlessServer extends Server {
  constructor(override transportId?: Transport) {
    super();
  }
  listen = (callback: () => void) => callback();
  close() {}
  on() {}
  unwrap = <T>() => undefined as T;
}

async function startScene(options = {}) {
  const node = await startRegistry(options);
  const { serviceUrl: url, registry } = node;
  const records = () => registry.getApplication('orders')?.instances ?? [];
  return { url, records, node };
}

it.each(TRANSPORTS)(
  'registers the real port of a %s microservice once it listens',
  async (name) => {
    const { url, records, node } = await startScene(detecting());
    const { app, own, logs, close } = await createMicroservice(url, serverOptions(name), {
      ...named('one'),
      config: { env: { SERVER_PORT: '1' } },
    });
    await app.init();
    expect(own.getInfo().status).toBe('STARTING');

    await app.listen();
    const { port } = own.getInfo();
    expect(port).toBeGreaterThan(1);
    await expect
      .poll(records)
      .toMatchObject([{ status: 'UP', port, metadata: { [KEYS[name]]: String(port) } }]);
    expect(records()[0]!.instanceId).toMatch(new RegExp(`:${port}$`));
    // Crash detection has connected to the port, and the transport has not complained.
    await untilCovered(node);
    expect(logs.matching(/^(warn|error)/)).toEqual([]);

    const caller = await startCaller(url);
    expect(await caller.greet(name)).toBe('one');
    await expect(caller.greet(name === 'tcp' ? 'grpc' : 'tcp')).rejects.toThrow(/No instance/);
    await close();
    expect(records()).toEqual([]);
  },
);

it('knows a server with a transport id of its own, and honours a configured port', async () => {
  const { url, records } = await startScene();
  const strategy = new ServerTCP({ host: '127.0.0.1', port: 0 });
  strategy.setTransportId(Symbol('second'));
  const { app } = await createMicroservice(url, { strategy }, { instance: { nonSecurePort: 7 } });
  await app.listen();

  await expect.poll(records).toMatchObject([{ port: 7, metadata: { 'tcp.port': '7' } }]);
});

it.each(ADAPTERS)('adds the ports of a hybrid app on %s to its metadata', async (adapter) => {
  const { url, records } = await startScene();
  const prepare = (app: INestApplication) => {
    for (const name of TRANSPORTS) app.connectMicroservice(serverOptions(name));
  };
  const { app, port } = await startClient(url, named('both'), { adapter, prepare, host: GREETER });
  await expect.poll(records).toMatchObject([{ status: 'UP', port }]);
  const caller = await startCaller(url);
  // Its HTTP port is no stand-in for those that are not open yet.
  for (const name of TRANSPORTS) await expect(caller.greet(name)).rejects.toThrow(/No instance/);

  await app.startAllMicroservices();
  for (const name of TRANSPORTS) await expect.poll(() => caller.greet(name)).toBe('both');
  expect(records()).toMatchObject([{ port }]);
});

describe('a hybrid app that does not call listen()', () => {
  @Controller()
  class PageController {
    @Get()
    page() {}
  }

  async function createHybrid(url: string, adapter: Adapter, more: Type[] = []) {
    const [logs, clock] = [new RecordingLogger(), new FakeClock()];
    const module = await Test.createTestingModule({
      imports: [EurekaClientModule.forRoot(clientOptions(url, named('both')))],
      controllers: [GreeterController, ...more],
      providers: GREETER.providers,
    })
      .setLogger(logs)
      .overrideProvider(Clock)
      .useValue(clock)
      .compile();
    const app = module.createNestApplication(createAdapter(adapter));
    onTestFinished(() => app.close());
    for (const name of TRANSPORTS) app.connectMicroservice(serverOptions(name));
    return { app, logs, clock, own: app.get(ApplicationInfoManager) };
  }

  it.each([
    ['express', ['init', 'startAllMicroservices']],
    ['fastify', ['startAllMicroservices', 'init']],
  ] as const)('registers on %s after %j, and moves to a late HTTP port', async (adapter, steps) => {
    const { url, records } = await startScene();
    const { app, clock, own, logs } = await createHybrid(url, adapter);
    for (const step of steps) await app[step]();
    await clock.run(1999);
    expect(own.getInfo().status).toBe('STARTING');

    await clock.run(1);
    await expect.poll(records).toMatchObject([{ status: 'UP' }]);
    const { port, metadata, healthCheckUrl } = records()[0]!;
    expect(metadata['tcp.port']).toBe(String(port));
    expect([healthCheckUrl, metadata['management.port']]).toEqual([undefined, undefined]);
    const caller = await startCaller(url);
    for (const name of TRANSPORTS) await expect.poll(() => caller.greet(name)).toBe('both');

    await app.listen(0, '127.0.0.1');
    const httpPort = app.getHttpServer().address().port;
    await clock.run(1000);
    await expect.poll(records).toMatchObject([{ port: httpPort, metadata }]);
    expect(logs.matching(/^(warn|error)/)).toEqual([]);
  });

  it.each([
    ['has HTTP routes', true],
    ['has not started', false],
  ])('waits and says why if it %s', async (reason, callsInit) => {
    const { url, records } = await startScene();
    const { app, clock, own, logs } = await createHybrid(url, 'express', [PageController]);
    await app.startAllMicroservices();
    if (callsInit) await app.init();
    await clock.run(30_000);
    expect(own.getInfo().status).toBe('STARTING');
    expect(logs.matching(new RegExp(`^warn: Not registered yet: .*${reason}`))).toHaveLength(1);

    await app.listen(0, '127.0.0.1');
    await expect.poll(records).toMatchObject([{ status: 'UP' }]);
  });
});

it.each([
  ['a broker', Transport.REDIS, { SERVER_PORT: '1' }],
  ['a strategy of its own', undefined, {}],
])('never offers an app on %s as a target', async (_name, id, env) => {
  const { url, records } = await startScene();
  const strategy = new PortlessServer(id);
  const { app, logs } = await createMicroservice(url, { strategy }, { config: { env } });
  await app.listen();

  await expect.poll(records).toMatchObject([{ status: 'UP', port: 0, portEnabled: false }]);
  expect(records()[0]!.vipAddress).toBeUndefined();
  expect(logs.matching(/^warn/)).toEqual([]);
  expect((await startCaller(url)).idsOf('orders')).toEqual([]);
});

it('warns of a microservice that only this machine can reach', async () => {
  // The registry of these tests checks no ports, so nothing connects to this address.
  const { url } = await startScene();
  const instance = { ipAddress: '192.0.2.1' };
  const { app, logs } = await createMicroservice(url, serverOptions('tcp'), { instance });
  await app.listen();

  await expect.poll(() => logs.matching(/^warn: .*listens on 127.0.0.1 only/)).toHaveLength(1);
});

it('warns if the socket of a server cannot be found', async () => {
  const strategy = new PortlessServer(Transport.GRPC);
  const { app, logs } = await createMicroservice((await startScene()).url, { strategy });
  await app.listen();

  expect(logs.matching(/^warn: Cannot register the port of the grpc/)).toHaveLength(1);
});

it.each([
  [[GreeterController], 1],
  [[], 0],
])('warns if Nest lists no servers, and the app has handlers', async (controllers, warnings) => {
  const logs = new RecordingLogger();
  await Test.createTestingModule({}).setLogger(logs).compile();
  const module = { controllers: new Map(controllers.map((metatype) => [metatype, { metatype }])) };
  new MicroserviceHost(new Map([['app', module]]) as unknown as ModulesContainer).onModuleInit();

  expect(logs.matching(/does not list an app's microservices/)).toHaveLength(warnings);
});
