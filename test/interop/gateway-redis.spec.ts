import { expect, it, onTestFinished } from 'vitest';
import { startProvider } from '../support/balancing.js';
import { startGateway } from '../support/gateway-scene.js';
import { freePort } from '../support/ports.js';
import { startProcess } from '../support/processes.js';

const PASSWORD = 'open-sesame';

async function startRedis(port: number) {
  const args = [
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--save',
    '',
    '--requirepass',
    PASSWORD,
  ];
  const redis = startProcess('redis-server', args);
  onTestFinished(redis.kill);
  await redis.printed(/Ready to accept connections/);
  return redis;
}

async function startLimited(port: number, whenDown?: 'allow' | 'refuse') {
  const ratelimit = {
    redis: { url: `redis://:${PASSWORD}@127.0.0.1:${port}`, timeout: 1000, whenDown },
    defaultPolicyList: [{ limit: 2, refreshInterval: 600, type: 'url' }],
  };
  return startGateway({ ratelimit }, { services: { orders: [(await startProvider('a')).port] } });
}

const thrice = (path: string) => [path, path, path];

it('shares a limit, counts alone without Redis, and shares again', async () => {
  const port = await freePort();
  const redis = await startRedis(port);
  const [a, b] = [await startLimited(port), await startLimited(port)];
  const inTurn = async (path: string) => [
    ...(await a.statuses([path])),
    ...(await b.statuses([path, path])),
  ];
  expect(await inTurn('/orders/1')).toEqual([200, 200, 429]);
  expect(Number((await a.call('/orders/1')).headers['retry-after'])).toBeGreaterThan(500);

  await redis.kill();
  expect(await a.statuses(thrice('/orders/2'))).toEqual([200, 200, 429]);
  expect(await b.statuses(thrice('/orders/2'))).toEqual([200, 200, 429]);

  await startRedis(port);
  let path = 2;
  await expect.poll(() => inTurn(`/orders/${++path}`)).toEqual([200, 200, 429]);
  // Both apps write to the last one's log.
  expect(b.logs.matching(/Redis cannot/)).toHaveLength(2);
  expect(b.logs.matching(/Redis answers again/)).toHaveLength(2);
  expect(b.logs.lines.join()).not.toContain(PASSWORD);
});

it('does not hang on a Redis that has stopped answering', async () => {
  const port = await freePort();
  const redis = await startRedis(port);
  const gateway = await startLimited(port);
  redis.child.kill('SIGSTOP');
  expect(await gateway.statuses(thrice('/orders'))).toEqual([200, 200, 429]);
});

it.each([
  ['allow', 200],
  ['refuse', 503],
] as const)('starts without Redis, and with "%s" answers %i', async (whenDown, status) => {
  const gateway = await startLimited(await freePort(), whenDown);
  expect(await gateway.statuses(thrice('/orders'))).toEqual([status, status, status]);
});
