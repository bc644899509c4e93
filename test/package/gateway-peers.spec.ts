import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createSecureServer } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, expect, inject, it, onTestFinished } from 'vitest';
import { answerOf, open } from '../support/gateway-scene.js';
import { ROOT, startProcess } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { appFile, locked, NODE_24, Project } from './project.js';
import { userEnv } from './run.js';

const OLDEST = ['undici@7.24.0', 'ioredis@5.3.0', 'rate-limiter-flexible@5.0.0'];
const NEWEST = ['undici@8.14.1', 'ioredis@6.2.0', 'rate-limiter-flexible@11.6.2'];
/** Node gives each byte of a header as one character. */
const NOT_ASCII = Buffer.from('é中').toString('latin1');

const project = new Project('gateway-peers', { type: 'module' });
const pem = (name: string) => join(ROOT, 'test/fixtures/tls', `${name}.pem`);

beforeAll(async () => {
  project.write({ 'gateway.mjs': appFile('gateway.mjs') });
  await project.install(
    inject('tarball'),
    ...locked('@nestjs/common', '@nestjs/core', '@nestjs/platform-express'),
    `node@${NODE_24}`,
  );
});

function startGateway(zuul: object, node = process.execPath) {
  const env = userEnv({ NODE_EXTRA_CA_CERTS: pem('ca') });
  const args = ['gateway.mjs', JSON.stringify(zuul)];
  const gateway = startProcess(node, args, { cwd: project.folder, env });
  onTestFinished(gateway.kill);
  return gateway;
}

/** It offers HTTP/2 too. */
async function startTarget() {
  const keys = { key: readFileSync(pem('node-key')), cert: readFileSync(pem('node')) };
  const server = createSecureServer({ ...keys, allowHTTP1: true }, ({ url }, answer) => {
    if (url === '/large') return void answer.writeHead(413, { connection: 'close' }).end();
    answer.writeContinue();
    answer.writeHead(200, { name: NOT_ASCII }).end(Buffer.from('ok'));
  });
  server.on('upgrade', (_, socket) =>
    socket.end('HTTP/1.1 101 OK\r\nconnection: upgrade\r\nupgrade: websocket\r\n\r\n'),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

it.each([
  { peers: OLDEST, node: process.execPath },
  { peers: NEWEST, node: join(project.folder, 'node_modules/.bin/node') },
])('runs a gateway with $peers', async ({ peers, node }) => {
  await project.install(...peers);
  const url = await startTarget();
  const ratelimit = {
    policyList: { limited: [{ limit: 1, refreshInterval: 3600 }] },
    redis: { url: await startRedis(), whenDown: 'refuse', timeout: 30_000 },
  };
  const gateway = startGateway({ routes: { free: { url }, limited: { url } }, ratelimit }, node);
  const port = Number((await gateway.printed(/Port (\d+)\./))[1]);

  const first = await answerOf(open(port, '/limited').end());
  expect([first.headers.name, await text(first)]).toEqual([NOT_ASCII, 'ok']);
  expect((await answerOf(open(port, '/limited').end())).resume().statusCode).toBe(429);

  for (let count = 0; count < 10; count++) {
    const upload = open(port, '/free/large', { method: 'POST' }).on('error', () => undefined);
    expect((await answerOf(upload.end(Buffer.alloc(4_000_000)))).resume().statusCode).toBe(413);
  }

  const handshake = open(port, '/free', {
    headers: { connection: 'upgrade', upgrade: 'websocket' },
  });
  const [answer] = await Promise.race([
    once(handshake.end(), 'upgrade'),
    once(handshake, 'response'),
  ]);
  answer.socket.destroy();
  expect(answer.statusCode).toBe(101);
  expect(gateway.output.stdout + gateway.output.stderr).not.toMatch(/warn|error/i);
});

it('warns of an undici that garbles headers', async () => {
  await project.install('undici@7.0.0');
  const gateway = startGateway({});
  await gateway.printed(/Port \d+\./);

  expect(gateway.output.stdout).toContain('This undici garbles headers');
});

it('installs beside the oldest undici of the range, and names the one that it needs', async () => {
  await project.install('undici@5.0.0');

  expect((await startGateway({}).exited).stderr).toContain('needs undici 7.24 or later');
});
