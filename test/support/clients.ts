import type { ModuleMetadata } from '@nestjs/common';
import {
  ApplicationInfoManager,
  DiscoveryClient,
  EurekaClient,
  EurekaClientModule,
  type EurekaClientOptions,
  ServiceRegistry,
} from '../../lib/client/index.js';
import { type AppSetup, startApp } from './apps.js';

/** An app called `orders` that talks to `url`, advertises loopback and does not drain. */
export function clientOptions(url: string, options: EurekaClientOptions = {}): EurekaClientOptions {
  return {
    client: { serviceUrl: { defaultZone: url }, shutdown: { drain: 0 }, ...options.client },
    instance: {
      appname: 'orders',
      hostname: '127.0.0.1',
      ipAddress: '127.0.0.1',
      ...options.instance,
    },
    config: { env: {}, ...options.config },
  };
}

export async function startClient(
  url: string,
  options: EurekaClientOptions = {},
  setup: AppSetup & { host?: ModuleMetadata } = {},
) {
  const client = EurekaClientModule.forRoot(clientOptions(url, options));
  const imports = [client, ...(setup.host?.imports ?? [])];
  const started = await startApp({ ...setup.host, imports }, setup);
  const discovery = started.app.get(DiscoveryClient);
  return {
    ...started,
    discovery,
    eureka: started.app.get(EurekaClient),
    own: started.app.get(ApplicationInfoManager),
    serviceRegistry: started.app.get(ServiceRegistry),
    idsOf: (service: string) => discovery.getInstances(service).map((found) => found.instanceId),
  };
}
