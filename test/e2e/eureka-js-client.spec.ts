import { promisify } from 'node:util';
import { Eureka } from 'eureka-js-client';
import { expect, it } from 'vitest';
import { EurekaClientModule, EurekaEvents, EurekaInstanceRenewedEvent } from '../../lib/index.js';
import { startApp } from '../support/apps.js';
import { isolated, startRegistry } from '../support/registry.js';

const ignore = () => undefined;

it('serves eureka-js-client: it registers, renews, finds a Nest service and leaves', async () => {
  const { app, port, serviceUrl, registry } = await startRegistry();
  const renewed = new Set<string>();
  app.get(EurekaEvents).on(EurekaInstanceRenewedEvent, ({ appName }) => renewed.add(appName));
  const client = { serviceUrl: { defaultZone: serviceUrl }, shutdown: { drain: 0 } };
  const config = { properties: { 'spring.application.name': 'orders' } };
  const orders = await startApp({
    imports: [EurekaClientModule.forRoot(isolated({ client, config }))],
  });

  const legacy = new Eureka({
    instance: {
      app: 'legacy',
      hostName: 'localhost',
      ipAddr: '127.0.0.1',
      port: { $: 8080, '@enabled': true },
      vipAddress: 'legacy',
      dataCenterInfo: {
        '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo',
        name: 'MyOwn',
      },
    },
    eureka: {
      host: '127.0.0.1',
      port,
      servicePath: '/eureka/apps/',
      heartbeatInterval: 50,
      registryFetchInterval: 50,
    },
    logger: { debug: ignore, info: ignore, warn: ignore, error: ignore },
  });
  await promisify(legacy.start.bind(legacy))();
  try {
    expect(registry.getInstanceByAppAndId('legacy', 'localhost')?.status).toBe('UP');
    await expect.poll(() => renewed.has('LEGACY')).toBe(true);
    await expect
      .poll(() => legacy.getInstancesByVipAddress('orders'))
      .toMatchObject([{ app: 'ORDERS', port: { $: orders.port } }]);
  } finally {
    await promisify(legacy.stop.bind(legacy))();
  }
  expect(registry.getApplication('legacy')).toBeUndefined();
});
