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

  await run('evict', 'orders', 'box:1');
  await watch.printed(/removed +ORDERS +box:1/);
  expect((await start('evict', 'orders', 'box:1').exited).code).toBe(3);
});
