import { Injectable } from '@nestjs/common';
import { Interval, ScheduleModule, SchedulerRegistry, Timeout } from '@nestjs/schedule';
import { describe, expect, it } from 'vitest';
import { EurekaEvents, EurekaInstanceRenewedEvent, EurekaServerModule } from '../../lib/index.js';
import { ADAPTERS, startApp } from '../support/apps.js';
import { clientOptions, startClient } from '../support/clients.js';

const instance = { leaseRenewalIntervalInSeconds: 1 };

async function startRegistry(imports = [ScheduleModule.forRoot()]) {
  const options = { config: { env: {} }, instance: clientOptions('').instance };
  const started = await startApp({ imports: [EurekaServerModule.forRoot(options), ...imports] });
  const heard = { heartbeats: 0 };
  started.app.get(EurekaEvents).on(EurekaInstanceRenewedEvent, () => heard.heartbeats++);
  return { ...started, heard, serviceUrl: `${started.url}/eureka/` };
}

describe.each(ADAPTERS)("the app's SchedulerRegistry on %s", (adapter) => {
  const startService = async (url: string, providers: (new () => object)[] = []) => {
    const host = { imports: [ScheduleModule.forRoot()], providers };
    const started = await startClient(url, { instance }, { adapter, host });
    const scheduler = started.app.get(SchedulerRegistry);
    const jobs = () => scheduler.getIntervals().sort();
    await expect.poll(jobs).toContain('eureka.heartbeat');
    return { ...started, scheduler, jobs };
  };

  it("carries the client's jobs until the app closes, beside jobs that fire once", async () => {
    @Injectable()
    class OwnJobs {
      runs = 0;
      @Timeout(1) once() {
        this.runs++;
      }
      @Interval('own', 60_000) repeated() {}
    }
    const registry = await startRegistry([]);
    const { app, jobs, close, logs } = await startService(registry.serviceUrl, [OwnJobs]);

    await expect.poll(() => registry.heard.heartbeats).toBeGreaterThan(1);
    expect(jobs()).toEqual(['eureka.heartbeat', 'eureka.registry-refresh', 'own']);
    expect(app.get(OwnJobs).runs).toBe(1);
    await close();
    expect(jobs()).toEqual([]);
    expect(logs.matching(/^(warn|error)/)).toEqual([]);
  });

  it('stops a job that the app deletes, says so, and starts it with a new registration', async () => {
    const registry = await startRegistry([]);
    const { scheduler, jobs, logs, serviceRegistry } = await startService(registry.serviceUrl);

    scheduler.deleteInterval('eureka.heartbeat');
    await expect.poll(() => logs.matching(/eureka.heartbeat has stopped/)).toHaveLength(1);
    expect(registry.heard.heartbeats).toBe(0);
    expect(jobs()).not.toContain('eureka.heartbeat');

    await serviceRegistry.deregister();
    await serviceRegistry.register();
    await expect.poll(() => registry.heard.heartbeats).toBeGreaterThan(0);
  });
});

it("carries the registry's jobs", async () => {
  const { app } = await startRegistry();

  expect(app.get(SchedulerRegistry).getIntervals().sort()).toEqual([
    'eureka.eviction',
    'eureka.peer-refresh',
  ]);
});

it('keeps its own timers, and says so, beside a SchedulerRegistry of an unknown form', async () => {
  const registry = await startRegistry([]);
  const providers = [class SchedulerRegistry {}];
  const { logs } = await startClient(registry.serviceUrl, { instance }, { host: { providers } });

  await expect.poll(() => registry.heard.heartbeats).toBeGreaterThan(0);
  expect(logs.matching(/eureka.heartbeat runs on its own timer/)).toHaveLength(1);
});
