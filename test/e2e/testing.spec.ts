import { Controller, Get, Logger } from '@nestjs/common';
import { firstValueFrom } from 'rxjs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { DiscoveryClient, EurekaClientModule } from '../../lib/index.js';
import { LoadBalancedHttpService, LoadBalancerModule } from '../../lib/loadbalancer/index.js';
import {
  EurekaTestingModule,
  StaticDiscoveryClient,
  TestRegistry,
} from '../../lib/testing/index.js';
import { RecordingLogger, startApp } from '../support/apps.js';
import { clientOptions, startClient } from '../support/clients.js';
import { configFolder } from '../support/config-folder.js';
import { startMockRegistry } from '../support/mock-registry.js';

@Controller()
class StockController {
  @Get('count')
  count() {
    return '7';
  }
}

it('runs an app on static services, with no call to its registry', async () => {
  const [stock, registry] = [
    await startApp({ controllers: [StockController] }),
    await startMockRegistry(),
  ];
  const { app, close } = await startApp({
    imports: [
      EurekaClientModule.forRoot(clientOptions(registry.url, { client: { enabled: true } })),
      LoadBalancerModule,
      EurekaTestingModule.forRoot({ stock: [stock.url] }),
    ],
  });
  const { data } = await firstValueFrom(app.get(LoadBalancedHttpService).get('http://stock/count'));
  expect(data).toBe(7);

  const seen: string[] = [];
  app
    .get(DiscoveryClient)
    .watch('Stock')
    .subscribe((list) => seen.push(list.map((i) => i.uri).join()));
  app.get(StaticDiscoveryClient).setInstances('stock', ['https://[::1]:8443']);
  expect(seen).toEqual([stock.url, 'https://[::1]:8443']);
  await close();
  expect(registry.requests).toEqual([]);
});

it('has a static client that works without Nest, and refuses what is no base URL', () => {
  const discovery = new StaticDiscoveryClient({
    mail: [{ uri: 'http://localhost', metadata: { a: 'b' } }],
  });
  expect(discovery.getServices()).toEqual(['mail']);
  expect(discovery.getInstances('mail')).toMatchObject([{ port: 80, metadata: { a: 'b' } }]);
  expect(() => discovery.setInstances('mail', ['localhost:80/api'])).toThrow(/must look like/);
});

it("has a throw-away registry that ignores the project's settings and keeps its logger", async () => {
  const directory = configFolder({ 'application.yml': 'server.servlet.context-path: /app' });
  vi.spyOn(process, 'cwd').mockReturnValue(directory);
  vi.stubEnv('SPRING_SECURITY_USER_NAME', 'someone');
  const logs = new RecordingLogger();
  Logger.overrideLogger(logs);
  const eureka = await TestRegistry.start().finally(() => vi.unstubAllEnvs().restoreAllMocks());
  onTestFinished(() => eureka.close());
  new Logger().log('still here');
  expect(logs.lines).toEqual(['log: still here']);

  eureka.register('stock', 'http://127.0.0.1:3001');
  const { discovery } = await startClient(eureka.serviceUrl);
  expect(discovery.getInstances('stock')).toMatchObject([{ uri: 'http://127.0.0.1:3001' }]);
  await expect.poll(() => eureka.registry.getApplication('orders')?.instances).toHaveLength(1);
});

it('keeps the logger when two registries start at once', async () => {
  const logs = new RecordingLogger();
  Logger.overrideLogger(logs);
  for (const eureka of await Promise.all([TestRegistry.start(), TestRegistry.start()])) {
    onTestFinished(() => eureka.close());
  }
  new Logger().log('still here');
  expect(logs.lines).toContain('log: still here');
});
