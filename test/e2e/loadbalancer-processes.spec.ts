import { join } from 'node:path';
import { firstValueFrom } from 'rxjs';
import { expect, it, onTestFinished } from 'vitest';
import { LoadBalancedHttpService, LoadBalancerModule } from '../../lib/loadbalancer/index.js';
import { startClient } from '../support/clients.js';
import { freePorts } from '../support/cluster.js';
import { eureka, ON_LOOPBACK, ROOT, serviceUrlOf, startProcess } from '../support/processes.js';

const LONG = { timeout: 60_000 };
const PROVIDER = join(ROOT, 'test/support/provider-process.mjs');

it(
  'fails no call in a rolling restart or without a registry, and no GET at kill -9',
  { timeout: 240_000 },
  async () => {
    const [registryPort, ...ports] = await freePorts(4);
    const registry = eureka(['server', ...ON_LOOPBACK, `--server.port=${registryPort}`]);
    onTestFinished(registry.kill);
    const url = await serviceUrlOf(registry);
    const startProvider = (index: number) => {
      const args = [PROVIDER, url, String(ports[index]), index === 1 ? 'fastify' : 'express'];
      const provider = startProcess(process.execPath, args, { env: {} });
      onTestFinished(provider.kill);
      return provider;
    };
    const providers = ports.map((_, index) => startProvider(index));
    const caller = await startClient(
      url,
      { instance: { appname: 'shop' } },
      { host: { imports: [LoadBalancerModule] } },
    );
    const http = caller.app.get(LoadBalancedHttpService);
    await expect.poll(() => caller.idsOf('orders'), LONG).toHaveLength(3);

    const failures: string[] = [];
    const answers = new Map<number | undefined, number>();
    const startLoad = (method: string) => {
      let isRunning = true;
      const request = { method, url: 'http://orders/items', data: method === 'POST' ? {} : null };
      const workers = Array.from({ length: 3 }, async () => {
        while (isRunning) {
          await firstValueFrom(http.request<{ pid: number }>(request)).then(
            ({ data }) => answers.set(data.pid, (answers.get(data.pid) ?? 0) + 1),
            (error) => (isRunning = failures.push(`${method}: ${String(error)}`) < 10),
          );
        }
      });
      const stop = async () => {
        isRunning = false;
        await Promise.all(workers);
      };
      onTestFinished(stop);
      return stop;
    };
    const expectAnswersFrom = async (serving: typeof providers) => {
      answers.clear();
      const fewest = () => Math.min(...serving.map(({ child }) => answers.get(child.pid) ?? 0));
      await expect.poll(() => failures.length > 0 || fewest() >= 30, LONG).toBe(true);
      expect(failures).toEqual([]);
    };

    startLoad('GET');
    const stopPosts = startLoad('POST');
    await expectAnswersFrom(providers);
    for (const [index, provider] of providers.entries()) {
      await provider.stop('SIGTERM');
      providers[index] = startProvider(index);
      await expectAnswersFrom(providers);
    }

    await registry.kill();
    await expect.poll(() => caller.logs.matching(/^warn/), LONG).not.toEqual([]);
    await expectAnswersFrom(providers);
    expect(caller.logs.matching(/set aside/)).toEqual([]);

    await stopPosts();
    await providers[0]!.kill();
    await expectAnswersFrom(providers.slice(1));
    expect(caller.logs.matching(/set aside/)).toHaveLength(1);
  },
);
