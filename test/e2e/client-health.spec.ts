import { Controller, Get, type INestApplication } from '@nestjs/common';
import { HealthCheck, HealthCheckService, TerminusModule } from '@nestjs/terminus';
import { describe, expect, it } from 'vitest';
import { HealthCheckHandler } from '../../lib/client/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { FakeClock } from '../support/fake-clock.js';
import { startMockRegistry } from '../support/mock-registry.js';
import { startRegistry } from '../support/registry.js';

const read = async (url?: string) => (await fetch(url!)).json();

@Controller()
class OwnHealthController {
  @Get(['actuator/health', 'ping'])
  health() {
    return { mine: true };
  }
}

describe.each(ADAPTERS)('the advertised URLs on %s', (adapter) => {
  async function advertised(
    ...[options, setup]: [Parameters<typeof startClient>[1], Parameters<typeof startClient>[2]?]
  ) {
    const registry = await startMockRegistry();
    const { url } = await startClient(registry.url, options, { adapter, ...setup });
    await expect.poll(registry.writes).toEqual(['UP']);
    return { url, ...registry.registrations()[0]! };
  }
  const host = { controllers: [OwnHealthController] };
  const prepare = (app: INestApplication) => app.setGlobalPrefix('api', { exclude: ['ping'] });

  it('answer below a global prefix', async () => {
    const { url, healthCheckUrl, statusPageUrl } = await advertised({}, { prepare });
    expect(healthCheckUrl).toBe(`${url}/api/actuator/health`);
    expect(await read(healthCheckUrl)).toEqual({ status: 'UP' });
    expect(await read(statusPageUrl)).toEqual({ app: { name: 'orders' } });
  });

  it.each(['/actuator/health', '/api/actuator/health', '/ping'])(
    "leave the host's route at %s to the host",
    async (healthCheckUrlPath) => {
      const record = await advertised({ instance: { healthCheckUrlPath } }, { host, prepare });
      expect(await read(record.healthCheckUrl)).toEqual({ mine: true });
    },
  );

  it('answer on a management port', async () => {
    const properties = { 'management.server': { port: 0, basePath: '/manage' } };
    const { port, healthCheckUrl, metadata } = await advertised({ config: { properties } });
    expect(metadata['management.port']).not.toBe(String(port));
    expect(healthCheckUrl).toContain(`:${metadata['management.port']}/manage/actuator/health`);
    expect(await read(healthCheckUrl)).toEqual({ status: 'UP' });
  });
});

describe('health', () => {
  it.each([
    ['throws', () => Promise.reject(new Error('no database'))],
    ['says OUT_OF_SERVICE', () => 'OUT_OF_SERVICE'],
    ['hangs', () => new Promise(() => undefined)],
  ])('is DOWN, then UP, when the check %s for a moment at start', async (_, fail) => {
    const registry = await startMockRegistry();
    let checks = 0;
    const useValue = { getStatus: () => (checks++ === 0 ? fail() : 'UP') };
    await startClient(
      registry.url,
      { client: { healthcheck: { timeout: 50 } } },
      { host: { providers: [{ provide: HealthCheckHandler, useValue }] } },
    );
    await expect.poll(registry.writes).toEqual(['DOWN', 'UP']);
  });

  it('follows a Terminus controller with no further code', async () => {
    let healthy = true;
    @Controller('health')
    class HealthController {
      constructor(private readonly health: HealthCheckService) {}

      @Get()
      @HealthCheck()
      check() {
        return this.health.check([() => ({ database: { status: healthy ? 'up' : 'down' } })]);
      }

      @Get('other')
      other() {
        throw new Error('not a health route');
      }
    }
    const registry = await startMockRegistry();
    const clock = new FakeClock();
    await startClient(
      registry.url,
      { client: { healthcheck: { enabled: true }, instanceInfoReplicationIntervalSeconds: 2 } },
      { clock, host: { imports: [TerminusModule], controllers: [HealthController] } },
    );
    await expect.poll(registry.writes).toEqual(['UP']);
    healthy = false;
    clock.advance(2000);
    await expect.poll(registry.writes).toEqual(['UP', 'DOWN']);
    healthy = true;
    clock.advance(1000);
    await expect.poll(registry.writes).toEqual(['UP', 'DOWN', 'UP']);
  });

  it("names the failed check in the registry's history, and nowhere else", async () => {
    @Controller('health')
    class HealthController {
      constructor(private readonly health: HealthCheckService) {}

      @Get()
      @HealthCheck()
      check() {
        return this.health.check([
          () => ({ disk: { status: 'up' } }),
          () => ({ 'база, main': { status: 'down', message: 'wrong password' } }),
        ]);
      }
    }
    const { serviceUrl, json, call } = await startRegistry();
    const { logs } = await startClient(
      serviceUrl,
      { client: { healthcheck: { enabled: true } } },
      { host: { imports: [TerminusModule], controllers: [HealthController] } },
    );
    await expect
      .poll(async () => (await json('history?app=orders')).events.at(-1))
      .toMatchObject({ to: 'DOWN', cause: 'health-check', failedChecks: ['база, main'] });
    expect(logs.matching(/says DOWN: база, main failed/)).toHaveLength(1);
    expect((await call('GET', 'history')).text).not.toContain('wrong password');
    expect((await call('GET', 'apps')).text).not.toMatch(/база|wrong password/);
  });

  it('warns when it is enabled and there is nothing to check', async () => {
    const registry = await startMockRegistry();
    const { logs } = await startClient(registry.url, {
      client: { healthcheck: { enabled: true } },
    });
    await expect.poll(() => logs.matching(/^warn.*not checked/)).toHaveLength(1);
  });
});
