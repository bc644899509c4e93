import type { INestApplication } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { Server, ServerTCP, Transport } from '@nestjs/microservices';
import { Test } from '@nestjs/testing';
import { expect, it } from 'vitest';
import { MicroserviceHost } from '../../lib/host/microservice-host.js';
import { ADAPTERS, RecordingLogger } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { detecting, untilCovered } from '../support/crash-scene.js';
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
