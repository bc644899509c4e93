import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import axios from 'axios';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { LoadBalancedHttpService, LoadBalancerModule } from '../../lib/loadbalancer/index.js';
import { startClient } from '../support/clients.js';
import { configFolder } from '../support/config-folder.js';
import { freePort } from '../support/ports.js';
import { ROOT, startProcess } from '../support/processes.js';
import { startServiceScene, WORKER } from '../support/service-scene.js';

const LONG = { timeout: 60_000 };
const TEST = { timeout: 180_000 };
/** PM2's own limits, of 3 s to listen and 1.6 s to stop, would not outlast a stall. */
const PATIENT = ['--listen-timeout', '60000', '--kill-timeout', '60000'];

/** A PM2 daemon of its own, with the update checks and the pm2.io agent off. */
function startPm2(variables: NodeJS.ProcessEnv) {
  const home = configFolder({});
  const env = {
    ...variables,
    HOME: home,
    TMPDIR: home,
    PM2_HOME: home,
    PM2_DISCRETE_MODE: 'true',
    PM2_DISABLE_VERSION_CHECK: 'true',
    PM2_NO_INTERACTION: 'true',
  };
  const pm2 = async (...args: string[]) => {
    const command = [join(ROOT, 'node_modules/pm2/bin/pm2'), ...args];
    const result = await startProcess(process.execPath, command, { cwd: home, env }).exited;
    if (result.code !== 0) throw new Error(result.stdout + result.stderr);
    return result.stdout;
  };
  onTestFinished(async () => {
    await pm2('kill');
  });
  return pm2;
}

/** Calls `orders` by name without a pause. A POST is never repeated, so it hides no failure. */
async function startCalls(serviceUrl: string) {
  const caller = await startClient(
    serviceUrl,
    { instance: { appname: 'shop' } },
    { host: { imports: [LoadBalancerModule] } },
  );
  await expect.poll(() => caller.idsOf('orders'), LONG).not.toEqual([]);
  const http = caller.app.get(LoadBalancedHttpService);
  const failures: string[] = [];
  const pids: number[] = [];
  let method = 'POST';
  let isRunning = true;
  const loops = Array.from({ length: 4 }, async () => {
    while (isRunning && failures.length < 10) {
      const data = method === 'POST' ? {} : null;
      await firstValueFrom(http.request({ method, url: 'http://orders/items', data })).then(
        (response) => pids.push(response.data.pid),
        (error) => failures.push(String(error)),
      );
    }
  });
  const stop = async () => {
    isRunning = false;
    await Promise.all(loops);
  };
  onTestFinished(stop);
  /** Gives the process that answered last. */
  const expectAnswers = async () => {
    pids.length = 0;
    await expect.poll(() => failures.length > 0 || pids.length >= 60, LONG).toBe(true);
    expect(failures).toEqual([]);
    return pids.at(-1)!;
  };
  return { stop, expectAnswers, useGet: () => void (method = 'GET') };
}

/** PM2 returns before a new worker listens. Each new connection goes to the next worker that does. */
async function awaitWorkers(port: string, count: number) {
  const pids = new Set<number>();
  const countSeen = async () => {
    const { data } = await axios.get(`http://127.0.0.1:${port}/items`, {
      headers: { connection: 'close' },
      proxy: false,
    });
    return pids.add(data.pid).size;
  };
  await expect.poll(countSeen, LONG).toBe(count);
}

describe('under PM2', () => {
  it('two workers fail no call when reloaded within the default kill time-out', TEST, async () => {
    const { registry, env, statuses } = await startServiceScene();
    const pm2 = startPm2(env);
    await pm2('start', WORKER, '--name', 'orders', '-i', '2', '--listen-timeout', '60000');
    const calls = await startCalls(registry.serviceUrl);
    await awaitWorkers(env.SERVER_PORT, 2);
    const first = await calls.expectAnswers();
    await pm2('reload', 'orders');
    expect(await calls.expectAnswers()).not.toBe(first);
    expect(await statuses()).toEqual(['UP']);
    await calls.stop();
  });

  it('two workers fail no call when scaled or killed', TEST, async () => {
    const { registry, env, statuses } = await startServiceScene();
    const pm2 = startPm2({ ...env, MANAGEMENT_SERVER_PORT: String(await freePort()) });
    await pm2('start', WORKER, '--name', 'orders', '-i', '2', ...PATIENT);
    const calls = await startCalls(registry.serviceUrl);
    await awaitWorkers(env.SERVER_PORT, 2);
    await pm2('scale', 'orders', '3');
    await awaitWorkers(env.SERVER_PORT, 3);
    await pm2('scale', 'orders', '2');
    await calls.expectAnswers();

    calls.useGet();
    process.kill(await calls.expectAnswers(), 'SIGKILL');
    await calls.expectAnswers();
    await awaitWorkers(env.SERVER_PORT, 2);
    expect(await statuses()).toEqual(['UP']);

    await calls.stop();
    await pm2('stop', 'orders');
    expect(await statuses()).toEqual([]);
  });

  it.each([
    ['a fixed id', { EUREKA_INSTANCE_INSTANCEID: 'orders-1', HOOKS: '1', ADAPTER: 'fastify' }],
    ['a random id', { EUREKA_INSTANCE_INSTANCEID: 'orders:${random.value}', HOOKS: '1' }],
    ['enforced registration', { EUREKA_CLIENT_SHOULDENFORCEREGISTRATIONATINIT: 'true' }],
  ])('one worker with %s fails no call when reloaded', TEST, async (_, variables) => {
    const { registry, env, statuses } = await startServiceScene();
    const pm2 = startPm2({ ...env, ...variables });
    await pm2('start', WORKER, '--name', 'orders', '-i', '1', ...PATIENT);
    const calls = await startCalls(registry.serviceUrl);
    const first = await calls.expectAnswers();
    await pm2('reload', 'orders');
    expect(await calls.expectAnswers()).not.toBe(first);
    expect(await statuses()).toEqual(['UP']);
    await calls.stop();
    await pm2('stop', 'orders');
    expect(await statuses()).toEqual([]);
  });

  it(
    'an app in fork mode fits its drain into the default 1.6 s, and deregisters',
    TEST,
    async () => {
      const { env, statuses } = await startServiceScene();
      // The app counts on the default, but PM2 waits longer, in case the machine stalls.
      const pm2 = startPm2({ ...env, PM2_KILL_TIMEOUT: '60000' });
      const out = join(configFolder({}), 'out.log');
      const own = { PM2_KILL_TIMEOUT: '', LOG: '1' };
      const apps = [{ name: 'orders', script: WORKER, out_file: out, env: own }];
      await pm2(
        'start',
        join(configFolder({ 'apps.json': JSON.stringify({ apps }) }), 'apps.json'),
      );
      await expect.poll(statuses, LONG).toEqual(['UP']);
      await pm2('stop', 'orders');
      expect(await statuses()).toEqual([]);
      await expect.poll(() => readFileSync(out, 'utf8')).toContain('Serving for 1000 ms more');
    },
  );
});

/** Starts two workers. A method's name on the primary's input is called on the last one left. */
async function startPrimary(env: NodeJS.ProcessEnv, workerEnvs = [{}, {}]) {
  const cwd = configFolder({
    'primary.mjs': `
      import cluster from 'node:cluster';
      cluster.setupPrimary({ exec: ${JSON.stringify(WORKER)} });
      const workers = ${JSON.stringify(workerEnvs)}.map((env) => cluster.fork(env));
      process.stdin.on('data', (method) => workers.pop()[method]());
      cluster.on('exit', () => console.log('A worker has ended'));`,
  });
  const primary = startProcess(process.execPath, ['primary.mjs'], {
    cwd,
    env: { ...env, TMPDIR: cwd, EUREKA_CLIENT_SHUTDOWN_DRAIN: '1s' },
    detached: true,
  });
  // A disconnected worker outlives its primary, so the whole group is stopped.
  onTestFinished(async () => {
    process.kill(-primary.child.pid!, 'SIGKILL');
    await primary.exited;
  });
  await primary.printed(/Listening[^]*Listening/);
  return primary;
}

it('keeps the record until the last node:cluster worker stops', TEST, async () => {
  const { registry, env, statuses } = await startServiceScene();
  const primary = await startPrimary(env);
  const calls = await startCalls(registry.serviceUrl);
  await calls.expectAnswers();
  primary.child.stdin.write('kill');
  await primary.printed(/has ended/);
  await calls.expectAnswers();
  await calls.stop();
  primary.child.stdin.write('disconnect');
  await expect.poll(statuses).toEqual([]);
});

it('removes the record although the last worker has yet to register', TEST, async () => {
  const { env, statuses } = await startServiceScene();
  const primary = await startPrimary(env, [{ REGISTER_AFTER_MS: '600000' }, {}]);
  await expect.poll(statuses).toEqual(['UP']);
  primary.child.stdin.write('kill');
  await primary.printed(/has ended/);
  expect(await statuses()).toEqual(['UP']);
  primary.child.stdin.write('kill');
  await expect.poll(statuses).toEqual([]);
});
