import { once } from 'node:events';
import { type IncomingMessage, request, type RequestOptions } from 'node:http';
import { text } from 'node:stream/consumers';
import type { ModuleMetadata } from '@nestjs/common';
import { toServiceInstance } from '../../lib/client/discovery/service-instance.js';
import {
  DiscoveryClient,
  EurekaClientModule,
  type ServiceInstance,
} from '../../lib/client/index.js';
import { type ZuulOptions, ZuulProxyModule } from '../../lib/gateway/index.js';
import { type AppSetup, startApp } from './apps.js';
import { clientOptions } from './clients.js';
import { instance } from './instances.js';

export function serviceAt(name: string, port: number, fields: Record<string, unknown> = {}) {
  const address = { hostName: '127.0.0.1', port: { $: port, '@enabled': 'true' } };
  return toServiceInstance(instance(name, `${name}:${port}`, { ...address, ...fields }));
}

/** Sends the path as it is, which `fetch` would not. */
export function open(port: number, path: string, options: RequestOptions = {}) {
  return request({ host: '127.0.0.1', port, path, agent: false, ...options });
}

export async function answerOf(sent: ReturnType<typeof open>) {
  return ((await once(sent, 'response')) as [IncomingMessage])[0];
}

export interface GatewaySetup extends AppSetup, ModuleMetadata {
  /** The ports of each service's instances. */
  services?: Record<string, number[]>;
  properties?: Record<string, unknown>;
  directory?: string;
  env?: Record<string, string>;
}

/** A gateway called `edge`, whose `DiscoveryClient` reads the returned `services`. */
export async function startGateway(zuul: ZuulOptions = {}, setup: GatewaySetup = {}) {
  const { properties, directory, env = {}, providers, controllers } = setup;
  const services = new Map<string, ServiceInstance[]>(
    Object.entries(setup.services ?? {}).map(([name, ports]) => [
      name,
      ports.map((port) => serviceAt(name, port)),
    ]),
  );
  const client = EurekaClientModule.forRoot(
    clientOptions('http://127.0.0.1:1/', {
      client: { enabled: false },
      instance: { appname: 'edge' },
      config: { properties, directory, env },
    }),
  );
  const imports = [client, ...(setup.imports ?? [ZuulProxyModule.forRoot(zuul)])];
  const started = await startApp(
    { imports, providers, controllers },
    {
      ...setup,
      prepare(app) {
        Object.assign(app.get(DiscoveryClient), {
          getServices: () => [...services.keys()],
          getInstances: (name: string) => services.get(name.toLowerCase()) ?? [],
        });
        setup.prepare?.(app);
      },
    },
  );
  const call = async (path: string, options: RequestOptions & { body?: string } = {}) => {
    const answer = await answerOf(open(started.port, path, options).end(options.body));
    return { status: answer.statusCode, headers: answer.headers, text: await text(answer) };
  };
  const statuses = async (paths: string[], options?: RequestOptions) => {
    const found = [];
    for (const path of paths) found.push((await call(path, options)).status);
    return found;
  };
  return { ...started, services, call, statuses };
}
