import type { ServerResponse } from 'node:http';
import { describe, expect, it } from 'vitest';
import { ServicePools } from '../../lib/loadbalancer/choice/service-pools.js';
import { HystrixCommand, HystrixModule } from '../../lib/hystrix/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startProvider } from '../support/balancing.js';
import { startClient } from '../support/clients.js';
import { freePorts } from '../support/cluster.js';
import { serviceAt, startGateway } from '../support/gateway-scene.js';
import { settingsFile, underCalls } from '../support/refresh.js';

describe.each(ADAPTERS)('a refresh of a gateway on %s', (adapter) => {
  it('changes routes under calls, and lets a request under way end on its old route', async () => {
    const held: ServerResponse[] = [];
    const a = await startProvider('a', ({ url }, answer) =>
      url === '/slow' ? held.push(answer) : answer.end('a'),
    );
    const b = await startProvider('b');
    const file = settingsFile({
      'zuul.routes.shop.service-id': 'a',
      'zuul.routes.old.service-id': 'a',
    });
    const services = { a: [a.port], b: [b.port] };
    const gateway = await startGateway({}, { adapter, directory: file.directory, services });
    expect(await gateway.statuses(['/b/x', '/new/x'])).toEqual([200, 404]);
    const slow = gateway.call('/old/slow');
    await expect.poll(() => held).toHaveLength(1);

    await underCalls(
      async () => expect((await gateway.call('/shop/x')).status).toBe(200),
      () =>
        file.refresh(gateway, {
          'zuul.routes.shop.service-id': 'b',
          'zuul.routes.new.url': `http://127.0.0.1:${a.port}`,
          'zuul.ignored-services': 'b',
        }),
    );
    held[0]!.end('late');
    expect((await slow).text).toBe('late');
    expect((await gateway.call('/shop/x')).text).toBe('b');
    expect(await gateway.statuses(['/b/x', '/new/x', '/old/x', '/a/x'])).toEqual([
      404, 200, 404, 200,
    ]);
  });

  it('applies nothing of any feature if one route is wrong', async () => {
    const a = await startProvider('a');
    const file = settingsFile();
    const gateway = await startGateway(
      {},
      { adapter, directory: file.directory, services: { a: [a.port] } },
    );
    await gateway.call('/a/x');
    const open = { 'hystrix.command.a.circuit-breaker.force-open': true };
    await expect(
      file.refresh(gateway, { ...open, 'zuul.routes.x.service-id': 'edge' }),
    ).rejects.toThrow(/leads to the gateway itself/);
    expect(await gateway.statuses(['/a/x'])).toEqual([200]);
    await file.refresh(gateway, open);
    expect(await gateway.statuses(['/a/x'])).toEqual([503]);
    await file.refresh(gateway, {});
    expect(await gateway.statuses(['/a/x'])).toEqual([200]);
  });
});

it('keeps rate-limit counters, and names a changed limit as needing a restart', async () => {
  const a = await startProvider('a');
  const limit = 'zuul.ratelimit.default-policy-list[0].limit';
  const file = settingsFile({ [limit]: 2 }, { 'zuul.ratelimit.enabled': true });
  const gateway = await startGateway({}, { directory: file.directory, services: { a: [a.port] } });
  await gateway.call('/a/x');
  await file.refresh(gateway, {
    [limit]: 9,
    'zuul.routes.other': '/other/**',
    'a.ribbon.ReadTimeout': 20_000,
  });
  expect(await gateway.statuses(['/a/x', '/a/x'])).toEqual([200, 429]);
  expect(gateway.logs.matching(/need a restart/)).toEqual([
    `warn: These changes need a restart: ${limit}`,
  ]);
});

it('changes the balancer under calls, and keeps an instance set aside', async () => {
  const [a, b, [dead]] = [await startProvider('a'), await startProvider('b'), await freePorts(1)];
  const file = settingsFile({}, { 'spring.cloud.loadbalancer.set-aside.duration': '1m' });
  const gateway = await startGateway({}, { directory: file.directory });
  const inZone = (zone: string, port: number) => serviceAt('s', port, { metadata: { zone } });
  gateway.services.set('s', [inZone('a', a.port), inZone('b', b.port), inZone('b', dead!)]);
  const answerers = async () => {
    const texts = new Set<string>();
    for (let count = 0; count < 6; count++) texts.add((await gateway.call('/s/x')).text);
    return [...texts].sort();
  };
  expect(await answerers()).toEqual(['a', 'b']);
  for (const zone of ['a', 'b']) {
    await underCalls(
      async () => expect((await gateway.call('/s/x')).status).toBe(200),
      () =>
        file.refresh(gateway, {
          'spring.cloud.loadbalancer.configurations': 'zone-preference',
          's.ribbon.NFLoadBalancerRuleClassName': 'BestAvailableRule',
          'eureka.instance.metadata-map.zone': zone,
        }),
    );
    expect(await answerers()).toEqual([zone]);
  }
  const pool = gateway.app.get(ServicePools).get('s');
  expect([pool.settings.rule, pool.setAsideCount, pool.tries.unreachable]).toEqual([
    'least-in-flight',
    1,
    1,
  ]);
  await expect(
    file.refresh(gateway, { 'spring.cloud.loadbalancer.rule': 'custom' }),
  ).rejects.toThrow(/no module provides LoadBalancerRule/);
});

describe('a refresh of breakers', () => {
  class Commands {
    @HystrixCommand({ commandKey: 'work' })
    async work(result: Promise<string> | string = 'done') {
      return result;
    }
    @HystrixCommand({ commandKey: 'broken', threadPoolKey: 'other' })
    async broken() {
      throw new Error('failed');
    }
  }
  const start = async ({ directory }: { directory: string }) => {
    const host = { imports: [HystrixModule], providers: [Commands] };
    const options = { client: { enabled: false }, config: { directory } };
    const started = await startClient('http://127.0.0.1:1/', options, { host });
    return { ...started, commands: started.app.get(Commands) };
  };
  const TIMEOUT = 'hystrix.command.default.execution.isolation.thread.timeout-in-milliseconds';

  it('fails no call, and leaves an open circuit open', async () => {
    const file = settingsFile(
      {},
      {
        'hystrix.command.broken.circuit-breaker.request-volume-threshold': 1,
        'hystrix.command.broken.circuit-breaker.sleep-window-in-milliseconds': 60_000,
      },
    );
    const app = await start(file);
    await expect(app.commands.broken()).rejects.toThrow('failed');
    await underCalls(
      () => app.commands.work(),
      () => file.refresh(app, { [TIMEOUT]: 5000, 'hystrix.threadpool.default.core-size': 20 }),
    );
    await expect(app.commands.broken()).rejects.toThrow(/circuit is open/);
  });

  it('gives new calls the new time-out and limit, and a call under way its old ones', async () => {
    const file = settingsFile({ [TIMEOUT]: 60_000 });
    const app = await start(file);
    let finish!: (result: string) => void;
    const underWay = app.commands.work(new Promise<string>((resolve) => (finish = resolve)));
    await file.refresh(app, { [TIMEOUT]: 5 });
    await expect(app.commands.work(new Promise(() => {}))).rejects.toThrow(/after 5 ms/);
    await file.refresh(app, { 'hystrix.threadpool.default.core-size': 1 });
    await expect(app.commands.work()).rejects.toThrow(/limit of 1 calls/);
    finish('late');
    expect([await underWay, await app.commands.work()]).toEqual(['late', 'done']);
  });
});
