import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { KeyResolver, type RequestContext } from '../../lib/gateway/index.js';
import { startProvider } from '../support/balancing.js';
import { rateLimiter, startFiltered } from '../support/filtered-routes.js';
import { startGateway } from '../support/gateway-scene.js';
import { freePort } from '../support/ports.js';
import { ROOT, startProcess } from '../support/processes.js';

const PASSWORD = 'open-sesame';

async function startRedis(port: number, more: string[] = []) {
  const listening = ['--bind', '127.0.0.1', '--port', `${port}`];
  const args = [...listening, '--save', '', '--requirepass', PASSWORD, ...more];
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

/** One address for whichever server is the master, as a load balancer or a DNS name gives. */
async function startEndpoint(first: number) {
  let master = first;
  const server = createServer((caller) => {
    const callee = connect(master, '127.0.0.1');
    pipeline(caller, callee, caller, () => callee.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return {
    port: (server.address() as AddressInfo).port,
    moveTo: (port: number) => (master = port),
  };
}

function connectTo(port: number) {
  const client = new Redis(port, '127.0.0.1', { password: PASSWORD, retryStrategy: () => null });
  onTestFinished(() => client.disconnect());
  return client.on('error', () => undefined);
}

/** A request takes all the tokens, and they need ten minutes to come back. */
async function startBucketed(redis: Record<string, unknown>) {
  class ByPath extends KeyResolver {
    resolve = ({ path }: RequestContext) => path;
  }
  return startFiltered(
    `http://127.0.0.1:${(await startProvider('a')).port}`,
    { orders: [rateLimiter(1, 600, { 'redis-rate-limiter.requestedTokens': 600 })] },
    {
      providers: [ByPath],
      properties: {
        'spring.data.redis': { password: PASSWORD, timeout: '1s', ...redis },
        'zuul.ratelimit.redis.when-down': 'refuse',
      },
    },
  );
}

it.each(['silent', 'read-only'])('recovers from a failover that leaves Redis %s', async (state) => {
  const [oldPort, newPort] = [await freePort(), await freePort()];
  const [old] = [await startRedis(oldPort), await startRedis(newPort)];
  const { port, moveTo } = await startEndpoint(oldPort);
  const gateways = [
    await startLimited(port, 'refuse'),
    await startBucketed({ host: '127.0.0.1', port }),
  ];
  let path = 0;
  const ask = () =>
    Promise.all(gateways.map(({ statuses }) => statuses(thrice(`/orders/${++path}`))));
  const counted = [
    [200, 200, 429],
    [200, 429, 429],
  ];
  await expect.poll(ask).toEqual(counted);

  moveTo(newPort);
  if (state === 'silent') old.child.kill('SIGSTOP');
  else await connectTo(oldPort).replicaof('127.0.0.1', newPort);
  expect((await ask()).map(([first]) => first)).toEqual([503, 503]);
  await expect.poll(ask).toEqual(counted);
});

it("shares buckets under Spring's keys, and finds Redis through a sentinel that starts late", async () => {
  const [port, sentinelPort] = [await freePort(), await freePort()];
  await startRedis(port);
  const a = await startBucketed({ url: `redis://:${PASSWORD}@127.0.0.1:${port}` });
  const b = await startBucketed({
    sentinel: { master: 'main', nodes: `127.0.0.1:${sentinelPort}` },
  });
  await expect.poll(() => a.statuses(['/orders/1'])).toEqual([429]);
  expect((await connectTo(port).keys('*')).sort()).toEqual([
    'request_rate_limiter.{orders./orders/1}.timestamp',
    'request_rate_limiter.{orders./orders/1}.tokens',
  ]);
  expect(await b.statuses(['/orders/1'])).toEqual([503]);

  const folder = await mkdtemp(join(tmpdir(), 'sentinel-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  const file = join(folder, 'sentinel.conf');
  const watch = `sentinel monitor main 127.0.0.1 ${port} 1\nsentinel auth-pass main ${PASSWORD}`;
  await writeFile(file, `bind 127.0.0.1\nport ${sentinelPort}\n${watch}\n`);
  onTestFinished(startProcess('redis-server', [file, '--sentinel']).kill);
  let path = 1;
  await expect.poll(() => b.statuses([`/orders/${++path}`])).toEqual([200]);
  expect(await b.statuses(['/orders/1'])).toEqual([429]);
});

it('counts over TLS, but only in a Redis whose certificate it trusts', async () => {
  const pem = (name: string) => join(ROOT, 'test/fixtures/tls', `${name}.pem`);
  const port = await freePort();
  const keys = ['--tls-cert-file', pem('node'), '--tls-key-file', pem('node-key')];
  await startRedis(0, ['--tls-port', `${port}`, '--tls-auth-clients', 'no', ...keys]);

  const doubting = await startBucketed({ host: '127.0.0.1', port, ssl: { enabled: true } });
  expect(await doubting.statuses(['/orders/1'])).toEqual([503]);
  expect(doubting.logs.matching(/Redis cannot/)).toHaveLength(1);

  // Node reads NODE_EXTRA_CA_CERTS only when a process starts.
  const redis = {
    url: `rediss://:${PASSWORD}@127.0.0.1:${port}`,
    whenDown: 'refuse',
    timeout: 1000,
  };
  const zuul = {
    routes: { orders: { url: `http://127.0.0.1:${(await startProvider('a')).port}` } },
    ratelimit: { redis, defaultPolicyList: [{ limit: 2, refreshInterval: 600, type: 'url' }] },
  };
  const script = join(ROOT, 'test/support/gateway-process.mjs');
  const trusting = startProcess(
    process.execPath,
    [script, JSON.stringify(zuul), '{"enabled":false}'],
    {
      env: { NODE_EXTRA_CA_CERTS: pem('ca') },
    },
  );
  onTestFinished(trusting.kill);
  const [, gatewayPort] = await trusting.printed(/Port (\d+)\./);
  let path = 0;
  const ask = async () => {
    const statuses = [];
    for (const url of thrice(`http://127.0.0.1:${gatewayPort}/orders/${++path}`)) {
      statuses.push((await fetch(url, { method: 'HEAD' })).status);
    }
    return statuses;
  };
  await expect.poll(ask).toEqual([200, 200, 429]);
});
