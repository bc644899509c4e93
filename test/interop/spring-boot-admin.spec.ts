import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { startClient } from '../support/clients.js';
import { freePort } from '../support/ports.js';
import { startRegistry } from '../support/registry.js';
import { terminusApp } from '../support/terminus.js';
import { buildSpring, QUICK_CLIENT, startSpring } from './support/spring.js';

const EXPOSED = {
  'management.endpoints.web.exposure.include': 'health,info,metrics',
  'management.endpoint.health.show-details': 'always',
  'info.build.version': '4.1.0',
};

beforeAll(() => buildSpring('admin').then(() => undefined));

it('shows Nest services in a Spring Boot Admin that finds them through our registry', async () => {
  const { serviceUrl } = await startRegistry();
  const [own, elsewhere] = [terminusApp('actuator/health'), terminusApp('health')];
  const services = [
    ['own', EXPOSED, { adapter: 'fastify', host: own.host }],
    ['elsewhere', EXPOSED, { host: elsewhere.host }],
    ['plain', {}, { host: terminusApp('actuator/health').host }],
  ] as const;
  for (const [appname, properties, setup] of services) {
    await startClient(serviceUrl, { instance: { appname }, config: { properties } }, setup);
  }
  const settings = {
    'eureka.client.service-url.defaultZone': serviceUrl,
    'eureka.client.register-with-eureka': false,
    'spring.boot.admin.monitor.status-interval': '500ms',
    'spring.boot.admin.monitor.status-lifetime': '500ms',
  };
  const admin = await startSpring('admin', await freePort(), settings, { args: QUICK_CLIENT });
  onTestFinished(admin.kill);
  const ask = async (path: string) => {
    const response = await fetch(admin.url + path, { headers: { accept: 'application/json' } });
    return JSON.parse(await response.text());
  };
  const seen = async (name: string) => {
    const [instance] = (await ask(`/applications/${name.toUpperCase()}`)).instances;
    const endpoints = instance.endpoints.map(({ id }: { id: string }) => id).sort();
    return { ...instance, endpoints };
  };

  for (const name of ['own', 'elsewhere']) {
    await expect
      .poll(() => seen(name))
      .toMatchObject({
        statusInfo: { status: 'UP', details: { db: { status: 'UP', details: { pool: 3 } } } },
        endpoints: ['health', 'info', 'metrics'],
        info: { app: { name } },
        buildVersion: '4.1.0',
      });
    const uptime = await ask(`/instances/${(await seen(name)).id}/actuator/metrics/process.uptime`);
    expect(uptime.measurements[0].value).toBeGreaterThan(0);
  }
  await expect.poll(async () => (await seen('plain')).statusInfo.status).toBe('UP');
  expect((await seen('plain')).statusInfo.details).toEqual({});

  own.state.isUp = elsewhere.state.isUp = false;
  for (const name of ['own', 'elsewhere']) {
    await expect
      .poll(async () => (await seen(name)).statusInfo)
      .toMatchObject({ status: 'DOWN', details: { db: { status: 'DOWN' } } });
  }
});
