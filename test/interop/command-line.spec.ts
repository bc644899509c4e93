import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { eureka } from '../support/processes.js';
import { registryCalls } from '../support/registry.js';
import { buildSpring, startSpringServer } from './support/spring.js';

beforeAll(async () => {
  await buildSpring('server');
});

it("lists, watches, overrides and evicts on Spring's server", async () => {
  const args = ['--eureka.server.response-cache-update-interval-ms=200'];
  const spring = await startSpringServer({ args });
  onTestFinished(spring.kill);
  const { register, record } = registryCalls(spring.serviceUrl);
  const start = (...words: string[]) => eureka([...words, `--url=${spring.url}`]);
  const run = async (...words: string[]) => (await start(...words).exited).stdout;

  await register('orders', 'box:1');
  await expect.poll(() => run('apps')).toMatch(/ORDERS +1 +1 UP/);
  const watch = start('watch');
  onTestFinished(watch.kill);
  await watch.printed(/present +ORDERS +box:1/);

  await run('status', 'orders', 'box:1', 'OUT_OF_SERVICE');
  await watch.printed(/changed +ORDERS +box:1 +OUT_OF_SERVICE/);
  expect(await run('instances', 'orders')).toContain('OUT_OF_SERVICE (override)');
  await run('status', 'orders', 'box:1', 'clear');
  expect((await record('ORDERS', 'box:1')).overriddenStatus).toBe('UNKNOWN');

  await register('stock', 'box:2');
  const exit = (...words: string[]) => start(...words).exited;
  const [waited, edited, peers, history, drain] = await Promise.all([
    exit('wait', 'stock', '--timeout=60'),
    exit('metadata', 'stock', 'box:2', '--weight=3', '--reason=bigger'),
    exit('peers'),
    exit('history'),
    exit('drain', 'stock'),
  ]);
  expect([waited, peers]).toMatchObject([{ code: 0 }, { code: 0 }]);
  expect(edited).toMatchObject({ code: 0, stderr: expect.stringContaining('is not recorded') });
  expect((await record('STOCK', 'box:2')).metadata).toEqual({ weight: '3' });
  expect(history).toMatchObject({ code: 1, stderr: expect.stringContaining('keeps no history') });
  expect(drain).toMatchObject({ code: 1, stderr: expect.stringContaining('cannot drain') });

  await run('evict', 'orders', 'box:1');
  await watch.printed(/removed +ORDERS +box:1/);
  expect((await start('evict', 'orders', 'box:1').exited).code).toBe(3);
});
