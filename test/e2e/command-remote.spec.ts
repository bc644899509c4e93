import { readdirSync } from 'node:fs';
import { UnauthorizedException } from '@nestjs/common';
import { expect, it, onTestFinished } from 'vitest';
import type { EurekaMiddleware } from '../../lib/index.js';
import { freePorts, serviceUrlAt } from '../support/cluster.js';
import { configFolder } from '../support/config-folder.js';
import { startDns } from '../support/dns-server.js';
import { eureka } from '../support/processes.js';
import { startRegistry } from '../support/registry.js';

async function start() {
  const registry = await startRegistry();
  await registry.register('orders', 'box:10', { metadata: { zone: 'a' } });
  await registry.register('orders', 'box:9', { status: 'DOWN' });
  await registry.register('stock', 's\u009b31m', { vipAddress: 'shop' });
  const run = (...args: string[]) => eureka([...args, '--url', registry.url]).exited;
  return { ...registry, run };
}

it('lists apps and instances as tables, with no terminal code let through', async () => {
  const { run } = await start();
  expect((await run('apps')).stdout).toBe(
    'APP     INSTANCES  STATUS\nORDERS  2          1 UP, 1 DOWN\nSTOCK   1          1 UP\n',
  );
  expect((await run('instances')).stdout.split('\n')).toEqual([
    'APP     ID          STATUS  ADDRESS                ZONE',
    'ORDERS  box:9       DOWN    http://localhost:8080',
    'ORDERS  box:10      UP      http://localhost:8080  a',
    'STOCK   s\\u{9b}31m  UP      http://localhost:8080',
    '',
  ]);
});

it('sets and clears an override, and evicts, with JSON for scripts', async () => {
  const { run, record } = await start();
  const json = async (...args: string[]) => JSON.parse((await run(...args, '--json')).stdout);
  const target = { app: 'ORDERS', id: 'box:10' };
  const override = 'OUT_OF_SERVICE';
  expect(await json('status', 'orders', 'box:10', 'out-of-service')).toEqual({
    ...target,
    override,
  });
  expect(await json('instances', 'Orders')).toMatchObject([{ override: null }, { override }]);
  await run('status', 'orders', 'box:10', 'clear');
  expect((await record('ORDERS', 'box:10')).status).toBe('UP');
  expect(await json('evict', 'orders', 'box:10')).toEqual({ ...target, evicted: true });
  expect((await json('apps'))[0]).toEqual({ name: 'ORDERS', instances: 1, statuses: { DOWN: 1 } });
});

it('watches until it is interrupted', async () => {
  const { url, register, call } = await start();
  const watch = eureka(['watch', 'shop', `--url=${url}`, '--json']);
  onTestFinished(watch.kill);
  await watch.printed(/present/);
  await register('stock', '2', { vipAddress: 'shop' });
  await watch.printed(/added/);
  await call('PUT', 'apps/STOCK/2/status?value=DOWN');
  await watch.printed(/changed/);
  await call('DELETE', 'apps/STOCK/2');
  await watch.printed(/removed/);
  const { code, stdout } = await watch.stop('SIGINT');
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect([code, ...lines.map(({ event, status }) => `${event} ${status}`)]).toEqual([
    0,
    'present UP',
    'added UP',
    'changed DOWN',
    'removed DOWN',
  ]);
});

it("watches everything in an app's folder, and leaves that app's backup alone", async () => {
  const { url } = await start();
  const cwd = configFolder({
    'application.properties': [
      'eureka.client.backup-registry.path=backup.jsonl',
      'eureka.client.registry-refresh-single-vip-address=shop',
    ].join('\n'),
  });
  const watch = eureka(['watch', `--url=${url}`], { cwd });
  onTestFinished(watch.kill);
  await watch.printed(/STOCK/);
  const { stdout } = await watch.stop('SIGINT');
  expect.soft(stdout).toContain('ORDERS');
  expect(readdirSync(cwd)).toEqual(['application.properties']);
});

it('takes URLs with spaces after their commas', async () => {
  const { url } = await start();
  const failing = await startRegistry({
    server: { middleware: [(_request, response) => void response.writeHead(503).end()] },
  });
  const { code, stdout } = await eureka(['apps', `--url=${failing.url}, ${url}`]).exited;
  expect([code, stdout]).toEqual([0, expect.stringContaining('ORDERS')]);
});

it('says why DNS named no registry, unless a service URL stands in', async () => {
  const dns = await startDns({ 'txt.eu.eureka.test': [['eu-a.eureka.test']] });
  const flags = [
    'use-dns-for-fetching-service-urls=true',
    'region=eu',
    'eureka-server-dns-name=eureka.test',
    `dns.servers=${dns.address}`,
  ].map((flag) => `--eureka.client.${flag}`);
  expect(await eureka(['apps', ...flags]).exited).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('txt.eu-a.eureka.test'),
  });
  const { url } = await start();
  flags.push(`--eureka.client.service-url.defaultZone=${url}/eureka/`);
  expect(await eureka(['apps', ...flags]).exited).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('ORDERS'),
    stderr: expect.stringContaining('txt.eu-a.eureka.test'),
  });
});

it('never lets an id of dots turn a write into one for another instance', async () => {
  const { run, register, record } = await start();
  await register('orders', 'status');
  const { code } = await run('status', 'orders', '.', 'clear');
  expect([code, (await record('ORDERS', 'status'))?.status]).toEqual([2, 'UP']);
});

it.each([
  [['instances', 'mail'], 3, 'mail has no instances'],
  [['evict', 'orders', 'box:1'], 3, 'orders has no instance box:1'],
  [['evict', 'orders'], 2, 'an argument is missing\nUsage: eureka evict APP ID'],
  [['status', 'orders', 'box:9', 'asleep'], 2, 'the status must be one of'],
  [['apps', '--jsn'], 2, "Unknown option '--jsn'"],
])('ends %j with exit code %d', async (args, code, cause) => {
  const { run } = await start();
  expect(await run(...args)).toMatchObject({
    code,
    stdout: '',
    stderr: expect.stringContaining(cause),
  });
});

it('goes on to the next registry, and tells a refused login from an outage', async () => {
  const login: EurekaMiddleware = ({ headers }, _response, next) =>
    next(
      headers.authorization === `Basic ${btoa('ops:right')}`
        ? undefined
        : new UnauthorizedException(),
    );
  const { serviceUrl } = await startRegistry({ server: { middleware: [login] } });
  const [nobody] = (await freePorts(1)).map(serviceUrlAt);
  const codeWith = async (urls: string, password: string) => {
    const env = {
      EUREKA_CLIENT_SERVICEURL_DEFAULTZONE: urls,
      EUREKA_CLIENT_USERNAME: 'ops',
      EUREKA_CLIENT_PASSWORD: password,
    };
    return (await eureka(['apps'], { env }).exited).code;
  };
  expect(await codeWith(`${nobody},${serviceUrl}`, 'right')).toBe(0);
  expect(await codeWith(serviceUrl, 'wrong')).toBe(4);
  expect(await codeWith(nobody!, 'right')).toBe(1);
});
