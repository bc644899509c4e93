import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { expect, it, onTestFinished } from 'vitest';
import { startProvider } from '../support/balancing.js';
import { freePorts } from '../support/cluster.js';
import { answerOf, open } from '../support/gateway-scene.js';
import { eureka, ON_LOOPBACK, ROOT, serviceUrlOf, startProcess } from '../support/processes.js';

const GIGABYTE = 2 ** 30;

function startNode(file: string, args: string[], env = {}) {
  const started = startProcess(process.execPath, [join(ROOT, 'test/support', file), ...args], {
    env,
  });
  onTestFinished(started.kill);
  return started;
}

async function startGatewayProcess(zuul: object, client: object, env = {}) {
  const gateway = startNode(
    'gateway-process.mjs',
    [JSON.stringify(zuul), JSON.stringify(client)],
    env,
  );
  return Number((await gateway.printed(/Port (\d+)\./))[1]);
}

function* gigabyte() {
  const block = Buffer.alloc(2 ** 20, 'x');
  for (let sent = 0; sent < GIGABYTE; sent += block.length) yield block;
}

/** Slower than the sender, so that only back-pressure keeps the bytes out of the gateway. */
async function countSlowly(source: Readable) {
  let size = 0;
  for await (const chunk of source) {
    const before = size;
    size += chunk.length;
    if (before >> 22 !== size >> 22) await new Promise((resolve) => setTimeout(resolve, 10));
  }
  return size;
}

it('keeps its memory flat through 1 GB each way', { timeout: 180_000 }, async () => {
  const { server, instance } = await startProvider('files');
  server.removeAllListeners('request').on('request', (request, response) => {
    if (request.method === 'GET') Readable.from(gigabyte()).pipe(response);
    else void countSlowly(request).then((size) => response.end(String(size)));
  });
  const routes = { files: { url: instance.uri } };
  const port = await startGatewayProcess({ routes }, { enabled: false });
  const peakMb = async () => Number(await text(await answerOf(open(port, '/peak-mb').end())));
  const before = await peakMb();

  const upload = open(port, '/files', { method: 'PUT' });
  const [answer] = await Promise.all([answerOf(upload), pipeline(gigabyte(), upload)]);
  expect(Number(await text(answer))).toBe(GIGABYTE);
  expect(await countSlowly(await answerOf(open(port, '/files').end()))).toBe(GIGABYTE);
  expect((await peakMb()) - before).toBeLessThan(150);
});

it('fails no request in a rolling restart', { timeout: 240_000 }, async () => {
  const [registryPort, ...ports] = await freePorts(3);
  const registry = eureka(['server', ...ON_LOOPBACK, `--server.port=${registryPort}`]);
  onTestFinished(registry.kill);
  const url = await serviceUrlOf(registry);
  const startOrders = (index: number) =>
    startNode('provider-process.mjs', [url, String(ports[index]), index ? 'fastify' : 'express']);
  const providers = ports.map((_, index) => startOrders(index));
  const port = await startGatewayProcess({}, { serviceUrl: { defaultZone: url } });
  const items = `http://127.0.0.1:${port}/orders/items`;
  await expect.poll(async () => (await fetch(items)).status, { timeout: 60_000 }).toBe(200);

  const failures: string[] = [];
  const answers = new Map<number | undefined, number>();
  let isRunning = true;
  onTestFinished(() => void (isRunning = false));
  const workers = ['GET', 'GET', 'POST', 'POST'].map(async (method) => {
    const headers = { 'content-type': 'application/json' };
    while (isRunning && failures.length < 10) {
      const answer = await fetch(items, { method, headers, body: method === 'GET' ? null : '{}' });
      const { pid } = (await answer.json()) as { pid: number };
      if (answer.ok) answers.set(pid, (answers.get(pid) ?? 0) + 1);
      else failures.push(`${method}: ${answer.status}`);
    }
  });
  const allAnswer = () =>
    expect
      .poll(
        () => failures.length > 0 || providers.every(({ child }) => answers.get(child.pid)! >= 30),
        { timeout: 60_000 },
      )
      .toBe(true);
  await allAnswer();
  for (const [index, provider] of providers.entries()) {
    await provider.stop('SIGTERM');
    providers[index] = startOrders(index);
    await allAnswer();
  }
  isRunning = false;
  await Promise.all(workers);
  expect(failures).toEqual([]);
});

it(
  "checks a target's certificate against its URL, unless told not to",
  { timeout: 120_000 },
  async () => {
    const file = (name: string) => join(ROOT, 'test/fixtures/tls', name);
    const keys = { key: readFileSync(file('node-key.pem')), cert: readFileSync(file('node.pem')) };
    const server = createServer(keys, (_, response) => response.end());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    const routes = { safe: { url: `https://127.0.0.1:${(server.address() as AddressInfo).port}` } };
    const statusWith = async (zuul: object, env = {}) => {
      const port = await startGatewayProcess({ routes, ...zuul }, { enabled: false }, env);
      const sent = open(port, '/safe', { headers: { host: 'shop.test' } }).end();
      return (await answerOf(sent)).resume().statusCode;
    };
    const statuses = await Promise.all([
      statusWith({}),
      statusWith({ sslHostnameValidationEnabled: false }),
      statusWith({ addHostHeader: true }, { NODE_EXTRA_CA_CERTS: file('ca.pem') }),
    ]);
    expect(statuses).toEqual([502, 200, 200]);
  },
);
