import { describe, expect, it } from 'vitest';
import { EurekaMetrics } from '../../lib/index.js';
import { ADAPTERS, type AppSetup } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { FakeClock } from '../support/fake-clock.js';
import { freePort } from '../support/ports.js';
import { startRegistry } from '../support/registry.js';
import { terminusApp } from '../support/terminus.js';

const V2 = 'application/vnd.spring-boot.actuator.v2+json';
const V3 = 'application/vnd.spring-boot.actuator.v3+json';
const INCLUDE = 'management.endpoints.web.exposure.include';
const DETAILS = { 'management.endpoint.health.show-details': 'always' };
const INFO = { info: { build: { version: '${v:4.1}' }, team: 'shop' } };
const PATHS = ['', '/health', '/info', '/metrics', '/metrics/process.uptime', '/prometheus'];
const DB_UP = { db: { status: 'UP', details: { pool: 3 } } };

async function get(url: string, accept = V3) {
  const response = await fetch(url, { headers: { accept } });
  const type = response.headers.get('content-type')?.split(';')[0];
  const text = await response.text();
  return { code: response.status, type, body: type?.endsWith('json') ? JSON.parse(text) : text };
}

async function served(base: string) {
  const answers = await Promise.all(PATHS.map((path) => get(base + path)));
  return PATHS.filter((_, at) => answers[at]!.code === 200);
}

async function start(properties: Record<string, unknown>, setup: AppSetup & { host?: object }) {
  const { serviceUrl, registry } = await startRegistry();
  const client = await startClient(serviceUrl, { config: { properties } }, setup);
  await expect.poll(() => registry.getApplication('orders')?.instances[0]?.status).toBe('UP');
  return { ...client, base: `${client.url}/actuator` };
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('tells only the status and the name by default', async () => {
    const { base } = await start(INFO, { adapter, ...terminusApp('health') });
    expect(await served(base)).toEqual(['/health', '/info']);
    expect(await get(`${base}/health`)).toEqual({ code: 200, type: V3, body: { status: 'UP' } });
    expect(await get(`${base}/info`, '*/*')).toEqual({
      code: 200,
      type: 'application/json',
      body: { app: { name: 'orders' } },
    });
  });

  it('serves the index, info and metrics below the global prefix', async () => {
    const prepare: AppSetup['prepare'] = (app) => void app.setGlobalPrefix('api');
    const { url } = await start({ ...INFO, [INCLUDE]: '*' }, { adapter, prepare });
    const base = `${url}/api/actuator`;
    expect(await served(base)).toEqual(PATHS);
    const links = (await get(base)).body._links;
    expect(links.self).toEqual({ href: base, templated: false });
    expect((await get(links.info.href)).body).toEqual({
      app: { name: 'orders' },
      build: { version: '4.1' },
      team: 'shop',
    });
    expect((await get(links.prometheus.href)).body).toMatch(/^eureka_client_stream_live/m);
    const meter = 'eureka.client.heartbeat.failures';
    expect((await get(links.metrics.href)).body.names).toContain(meter);
    expect((await get(`${base}/metrics/${meter}`)).body.measurements).toEqual([
      { statistic: 'COUNT', value: 0 },
    ]);
    const wrong = ['nothing', `${meter}?tag=a:b`, `${meter}?tag=a`];
    const answers = await Promise.all(wrong.map((path) => get(`${base}/metrics/${path}`)));
    expect(answers.map(({ code }) => code)).toEqual([404, 404, 400]);
  });

  it("translates the app's own route for those who ask, behind its guard", async () => {
    const { state, host } = terminusApp('actuator/health');
    const url = `${(await start(DETAILS, { adapter, host })).base}/health`;
    expect(await get(url)).toEqual({
      code: 200,
      type: V3,
      body: { status: 'UP', components: DB_UP },
    });
    expect((await get(url, V2)).body).toEqual({ status: 'UP', details: DB_UP });
    expect((await get(url, 'application/json')).body.status).toBe('ok');
    state.isUp = false;
    expect(await get(url)).toMatchObject({
      code: 503,
      body: { status: 'DOWN', components: { db: { status: 'DOWN' } } },
    });
    state.isAllowed = false;
    expect(await get(url)).toMatchObject({ code: 403, body: { statusCode: 403 } });
  });
});

it.each([
  ['actuator/health', {}, undefined],
  ['health', { 'show-details': 'WHEN_AUTHORIZED' }, undefined],
  ['health', { 'show-components': 'always' }, { db: { status: 'UP' } }],
  ['health', { 'show-details': 'always' }, DB_UP],
])('shows of Terminus at /%s what %j allows', async (path, health, components) => {
  const { base } = await start({ 'management.endpoint.health': health }, terminusApp(path));
  expect((await get(`${base}/health`)).body).toEqual({ status: 'UP', components });
});

it('says DOWN for a check that hangs', async () => {
  const { state, host } = terminusApp('health');
  const clock = new FakeClock();
  const { base } = await start(
    { ...DETAILS, 'eureka.client.healthcheck.timeout': 100 },
    { host, clock },
  );
  state.gate = new Promise(() => {});
  const answer = get(`${base}/health`);
  await expect.poll(() => state.runs).toBe(1);
  clock.advance(100);
  expect(await answer).toMatchObject({ code: 503, body: { status: 'DOWN' } });
});

it.each([
  [{ [INCLUDE]: 'health,prometheus' }, ['', '/health', '/info', '/prometheus']],
  [
    {
      [INCLUDE]: '*',
      'management.endpoints.web.exposure.exclude': 'info,metrics',
      'management.endpoint.prometheus.access': 'none',
    },
    ['', '/health'],
  ],
])('serves what %j exposes', async (keys, paths) => {
  expect(await served((await start(keys, {})).base)).toEqual(paths);
});

it('moves the index and the meters with the base path, and narrows a meter by tags', async () => {
  const keys = { [INCLUDE]: 'metrics', 'management.endpoints.web.base-path': '/manage/' };
  const { app, url, base } = await start(keys, {});
  const collect = () => [
    [['a', '200'], 1] as const,
    [['a', '500'], 2] as const,
    [['b', '200'], 4] as const,
  ];
  app
    .get(EurekaMetrics)
    .add({ name: 'calls_total', help: '', type: 'counter', labels: ['to', 'code'], collect });
  expect((await get(`${url}/manage`)).body._links.health.href).toBe(`${base}/health`);
  expect((await get(`${url}/manage/metrics/calls?tag=to:a`)).body).toMatchObject({
    measurements: [{ statistic: 'COUNT', value: 3 }],
    availableTags: [{ tag: 'code', values: ['200', '500'] }],
  });
});

it('starts although a placeholder in info has no value', async () => {
  const { base, logs } = await start({ [INCLUDE]: 'info', 'info.version': '${project.v}' }, {});
  expect((await get(`${base}/info`)).body).toEqual({ app: { name: 'orders' } });
  expect(logs.matching(/leaves out info.*project\.v/)).toHaveLength(1);
});

it('keeps to the management port, and names what it cannot expose', async () => {
  const port = await freePort();
  const keys = { [INCLUDE]: '*,heapdump', 'management.server.port': port };
  const { base, logs } = await start({ ...keys, 'server.port': 1 }, {});
  await expect.poll(() => served(`http://127.0.0.1:${port}/actuator`)).toEqual(PATHS);
  expect(await served(base)).toEqual([]);
  expect(logs.matching(/has no effect here for heapdump/)).toHaveLength(1);
});

it("leaves a registry's metrics behind its login", async () => {
  const { serviceUrl } = await startRegistry();
  const { url } = await startRegistry({
    client: {
      registerWithEureka: true,
      serviceUrl: { defaultZone: serviceUrl },
      shutdown: { drain: 0 },
    },
    config: { properties: { [INCLUDE]: '*', 'spring.security.user.password': 'p' } },
  });
  await expect.poll(() => served(`${url}/actuator`)).toEqual(['/health', '/info']);
});
