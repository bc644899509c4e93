import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import type { ModuleMetadata } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { of } from 'rxjs';
import { onTestFinished } from 'vitest';
import { toServiceInstance } from '../../lib/client/discovery/service-instance.js';
import {
  DiscoveryClient,
  EurekaClientModule,
  type ServiceInstance,
} from '../../lib/client/index.js';
import { Clock } from '../../lib/common/clock.js';
import {
  LoadBalancedHttpService,
  LoadBalancerClient,
  LoadBalancerModule,
  LoadBalancerRule,
  type LoadBalancerOptions,
} from '../../lib/loadbalancer/index.js';
import { RecordingLogger } from './apps.js';
import { clientOptions } from './clients.js';
import { instance } from './instances.js';

export function instanceAt(id: string, port = 8080, fields: Record<string, unknown> = {}) {
  const address = { hostName: '127.0.0.1', port: { $: port, '@enabled': 'true' } };
  return toServiceInstance(instance('orders', id, { ...address, ...fields }));
}

export interface BalancerSetup extends Pick<ModuleMetadata, 'imports' | 'providers'> {
  options?: LoadBalancerOptions;
  properties?: Record<string, unknown>;
  env?: Record<string, string>;
  clock?: Clock;
}

/** A balancer whose `DiscoveryClient` reads the returned `services`, with `orders` filled in. */
export async function startBalancer(orders: ServiceInstance[], setup: BalancerSetup = {}) {
  const { options, properties, env = {}, clock, providers, imports = [] } = setup;
  const services = new Map([['orders', orders]]);
  const discovery: DiscoveryClient = {
    getServices: () => [...services.keys()],
    getInstances: (name) => services.get(name) ?? [],
    watch: (name) => of(discovery.getInstances(name)),
  };
  const client = EurekaClientModule.forRoot(
    clientOptions('http://127.0.0.1:1/', {
      client: { enabled: false },
      config: { properties, env },
    }),
  );
  const logs = new RecordingLogger();
  const builder = Test.createTestingModule({
    imports: [client, LoadBalancerModule.forRoot(options), ...imports],
    providers,
  }).setLogger(logs);
  builder.overrideProvider(DiscoveryClient).useValue(discovery);
  if (clock) builder.overrideProvider(Clock).useValue(clock);
  const app = await (await builder.compile()).init();
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= app.close());
  onTestFinished(close);
  const http = app.get(LoadBalancedHttpService);
  const balancer = app.get(LoadBalancerClient);
  return { app, logs, services, close, http, axios: http.axiosRef, balancer };
}

type Handler = (request: IncomingMessage, response: ServerResponse) => unknown;

/** A bare provider that records its requests, and by default answers with its id. */
export async function startProvider(id: string, handle: Handler = (_, answer) => answer.end(id)) {
  const requests: (Pick<IncomingMessage, 'method' | 'url' | 'headers'> & { body: string })[] = [];
  const sockets = new Set<Socket>();
  const server = createServer((request, response) => {
    const { method, url, headers } = request;
    text(request).then(
      (body) => {
        requests.push({ method, url, headers, body });
        handle(request, response);
      },
      () => response.destroy(),
    );
  });
  server.on('connection', (socket) =>
    sockets.add(socket.once('close', () => sockets.delete(socket))),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  return { server, port, requests, sockets, instance: instanceAt(id, port) };
}

const takeFirst: LoadBalancerRule = { choose: (instances) => instances[0]! };

/** A set-up whose rule takes the first instance that it is offered. */
export const FIRST = { providers: [{ provide: LoadBalancerRule, useValue: takeFirst }] };
