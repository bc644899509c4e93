import { Controller, Get, type INestApplication } from '@nestjs/common';
import { HealthCheck, HealthCheckService, TerminusModule } from '@nestjs/terminus';
import { describe, expect, it, onTestFinished } from 'vitest';
import { EurekaHealthIndicator } from '../../lib/client/index.js';
import { EurekaMetrics } from '../../lib/common/eureka-metrics.js';
import { ServerNode } from '../../lib/server/server-node.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance } from '../support/instances.js';
import { freePort } from '../support/ports.js';
import { eureka, ON_LOOPBACK, serviceUrlOf } from '../support/processes.js';
import { startRegistry } from '../support/registry.js';

const ACTUATOR = { server: { actuator: { enabled: true } } };

function seriesIn(text: string): Record<string, number> {
  const lines = [...text.matchAll(/^eureka_(.+) (\S+)$/gm)];
  return Object.fromEntries(lines.map(([, name, value]) => [name, Number(value)]));
}
const scrape = async (app: INestApplication) => seriesIn(await app.get(EurekaMetrics).getText());
async function probe(url: string) {
  const response = await fetch(url);
  return `${response.status} ${JSON.parse(await response.text()).status}`;
}

@Controller('actuator')
class HealthController {
  constructor(
    private readonly health: HealthCheckService,
    private readonly indicator: EurekaHealthIndicator,
  ) {}

  @Get('health')
  @HealthCheck()
  async check() {
    await new Promise(setImmediate);
    return this.health.check([() => this.indicator.check()]);
  }
}
const host = { imports: [TerminusModule], controllers: [HealthController] };

describe.each(ADAPTERS)('on %s', (adapter) => {
  it("leaves /actuator to the host's routes", async () => {
    const { url } = await startRegistry({}, { adapter, ...host });
    expect(await probe(`${url}/actuator/health`)).toBe('200 ok');
    expect((await fetch(`${url}/actuator/prometheus`)).status).toBe(404);
  });

  it('counts writes, instances and watchers', async () => {
    const clock = new FakeClock();
    const { url, call, register, serviceUrl } = await startRegistry(ACTUATOR, { adapter, clock });
    for (const id of ['a', 'b', 'c']) await register('orders', id);
    await register('orders', 'brief', {
      leaseInfo: { renewalIntervalInSecs: 1, durationInSecs: 2 },
    });
    await call('PUT', 'apps/ORDERS/a');
    await call('PUT', 'apps/ORDERS/b/status?value=OUT_OF_SERVICE');
    await call('DELETE', 'apps/ORDERS/c');
    clock.advance(4000);
    await startClient(serviceUrl, { client: { registerWithEureka: false } });
    const response = await fetch(`${url}/actuator/prometheus`);
    expect(response.headers.get('content-type')).toContain('version=0.0.4');
    expect(seriesIn(await response.text())).toMatchObject({
      'server_registrations_total{origin="client"}': 4,
      'server_renewals_total{origin="client"}': 1,
      'server_cancellations_total{origin="client"}': 1,
      'server_status_updates_total{origin="client"}': 1,
      'server_instances{application="ORDERS",status="UP"}': 1,
      'server_instances{application="ORDERS",status="OUT_OF_SERVICE"}': 1,
      server_evictions_total: 1,
      server_expected_renewals_per_minute: 4,
      server_self_preservation_active: 0,
      server_watchers: 1,
    });
    clock.advance(90_000);
    expect(seriesIn(await (await fetch(`${url}/actuator/prometheus`)).text())).toMatchObject({
      server_silent_instances: 2,
      server_self_preservation_active: 1,
      server_self_preservation_held_instances: 2,
    });
  });

  it("reports an outage to Terminus, but not to the client's own status", async () => {
    const port = await freePort();
    const options = { client: { healthcheck: { enabled: true } } };
    const client = await startClient(serviceUrlAt(port), options, { adapter, host });
    const health = () => probe(`${client.url}/actuator/health`);
    await expect.poll(() => client.own.getInfo().status).toBe('UP');
    expect(await health()).toBe('503 error');
    const server = await startRegistry({}, { port });
    await client.eureka.refresh();
    await expect.poll(health, { timeout: 4000 }).toBe('200 ok');
    expect((await server.record('ORDERS', client.own.getInfo().instanceId!)).status).toBe('UP');
    await client.close();
  });
});

it('bounds the app labels without losing an instance, and obeys metrics.enabled', async () => {
  const { app } = await startRegistry();
  const { registry } = app.get(ServerNode);
  for (let n = 0; n < 600; n++) registry.register(instance(`app-${n}`, 'a'));
  registry.register(instance('app-599', 'b'));
  const series = await scrape(app);
  expect(Object.keys(series).filter((name) => name.startsWith('server_instances'))).toHaveLength(
    501,
  );
  expect(series['server_instances{application="other",status="UP"}']).toBe(100);
  expect(series['server_instances{application="APP-599",status="UP"}']).toBe(2);

  const off = await startRegistry({ server: { metrics: { enabled: false } } });
  expect(await off.app.get(EurekaMetrics).getText()).not.toContain('eureka_server_instances');
});

it('shows each peer without its password', { timeout: 30_000 }, async () => {
  const [up, down] = (await freePorts(2)) as [number, number];
  const peer = await startRegistry({}, { port: up });
  const { app, register } = await startPeer(
    [up, down].map((port) => serviceUrlAt(port).replace('//', '//user:hunter2@')),
  );
  await register('orders', 'a');
  await expect
    .poll(() => scrape(app), { timeout: 10_000 })
    .toMatchObject({
      [`server_peer_up{peer="${serviceUrlAt(up)}"}`]: 1,
      [`server_peer_up{peer="${serviceUrlAt(down)}"}`]: 0,
      [`server_peer_queue_length{peer="${serviceUrlAt(down)}"}`]: 1,
    });
  await expect
    .poll(() => scrape(peer.app), { timeout: 10_000 })
    .toMatchObject({ 'server_registrations_total{origin="peer"}': 1 });
});

it('keeps the fetch age small on a quiet stream, and lets it grow in an outage', async () => {
  const [serverClock, clock] = [new FakeClock(), new FakeClock()];
  const server = await startRegistry({}, { clock: serverClock });
  const { app } = await startClient(server.serviceUrl, {}, { clock });
  await expect.poll(() => scrape(app)).toMatchObject({ client_cached_instances: 1 });
  for (let keepAlive = 0; keepAlive < 8; keepAlive++) {
    clock.advance(10_000);
    serverClock.advance(10_000);
    await expect
      .poll(() => scrape(app))
      .toMatchObject({ client_last_fetch_age_seconds: 0, client_stream_live: 1 });
  }
  const indicator = app.get(EurekaHealthIndicator);
  expect(indicator.check('registry').registry).toMatchObject({ status: 'up', remoteStatus: 'UP' });

  await server.close();
  const statusLater = () => (clock.advance(10_000), indicator.check().eureka.status);
  await expect.poll(statusLater, { timeout: 4000 }).toBe('down');
  const series = await scrape(app);
  expect(series.client_last_fetch_age_seconds).toBeGreaterThan(60);
  expect(series.client_last_heartbeat_age_seconds).toBeGreaterThan(60);
  expect(series.client_fetch_failures_total).toBeGreaterThan(0);
  expect(series.client_heartbeat_failures_total).toBeGreaterThan(0);
});

it('has the command answer probes without a login', { timeout: 60_000 }, async () => {
  const [port, peerPort] = (await freePorts(2)) as [number, number];
  const server = eureka([
    'server',
    ...ON_LOOPBACK,
    `--server.port=${port}`,
    `--eureka.client.service-url.defaultZone=${serviceUrlAt(peerPort)}`,
    '--eureka.instance.registry.default-open-for-traffic-count=0',
    '--spring.security.user.name=user',
    '--spring.security.user.password=hunter2',
  ]);
  onTestFinished(server.kill);
  await serviceUrlOf(server);
  const actuator = `http://127.0.0.1:${port}/actuator`;
  const probes = () =>
    Promise.all(['', '/liveness', '/readiness'].map((path) => probe(`${actuator}/health${path}`)));
  expect(await probes()).toEqual(['503 OUT_OF_SERVICE', '200 UP', '503 OUT_OF_SERVICE']);
  await (await startRegistry({}, { port: peerPort })).register('orders', 'a');
  await expect.poll(probes, { timeout: 30_000 }).toEqual(['200 UP', '200 UP', '200 UP']);

  expect((await fetch(`${actuator}/prometheus`)).status).toBe(401);
  const headers = { authorization: `Basic ${btoa('user:hunter2')}` };
  const text = await (await fetch(`${actuator}/prometheus`, { headers })).text();
  expect(seriesIn(text)).toMatchObject({ server_open: 1 });
});

it('counts requests by route, and refusals by status', async () => {
  const { app, call } = await startRegistry();
  await call('GET', 'apps/delta');
  await call('PUT', 'apps/A/1/status');
  const text = await app.get(EurekaMetrics).getText();
  expect(text).toContain('eureka_server_requests_total{method="GET",route="apps/delta"} 1');
  expect(text).toContain('eureka_server_refusals_total{status="400"} 1');
});
