import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { FakeClock } from '../support/fake-clock.js';
import { startMockRegistry } from '../support/mock-registry.js';

describe.each(ADAPTERS)('closing a client on %s', (adapter) => {
  it('goes DOWN and drains with the host intact, then deregisters last', async () => {
    const registry = await startMockRegistry();
    const clock = new FakeClock();
    let writesAtHostDestroy: string[] | undefined;
    const database = { onModuleDestroy: () => void (writesAtHostDestroy = registry.writes()) };
    const client = await startClient(
      registry.url,
      { client: { shutdown: { drain: '7s' } } },
      { adapter, clock, host: { providers: [{ provide: 'database', useValue: database }] } },
    );
    await expect.poll(registry.writes).toEqual(['UP']);

    const closing = client.close();
    await expect.poll(() => clock.delays).toContain(7000);
    client.own.setInstanceStatus('UP');
    const health = await fetch(`${client.url}/actuator/health`);
    expect([health.status, await health.json()]).toEqual([503, { status: 'DOWN' }]);
    expect(writesAtHostDestroy).toBeUndefined();

    clock.advance(7000);
    await closing;
    expect(writesAtHostDestroy).toEqual(['UP', 'DOWN', 'DELETE']);
    expect(registry.writes()).toEqual(['UP', 'DOWN', 'DELETE']);
  });
});

describe('closing a client', () => {
  it('lets a slow registration finish before the DELETE', async () => {
    const registry = await startMockRegistry();
    let held: ServerResponse | undefined;
    registry.intercept = ({ method }, response) => method === 'POST' && !held && (held = response);
    const client = await startClient(registry.url);
    await expect.poll(() => held).toBeDefined();
    const closing = client.close();
    await expect.poll(() => client.own.getInfo().status).toBe('DOWN');
    expect(registry.writes()).toEqual(['UP']);
    held!.writeHead(204).end();
    await closing;
    expect(registry.writes()).toEqual(['UP', 'DOWN', 'DELETE']);
  });

  it('gives up on a silent registry, without a drain', async () => {
    const registry = await startMockRegistry();
    const client = await startClient(registry.url, {
      client: { shutdown: { drain: '1h', timeout: 200 } },
    });
    await expect.poll(() => client.logs.matching(/Registered/)).toHaveLength(1);
    registry.intercept = () => true;
    await client.close();
    expect(client.logs.matching(/Cannot deregister/)).toHaveLength(1);
  });

  it('keeps the lease if told to', async () => {
    const registry = await startMockRegistry();
    const client = await startClient(registry.url, {
      client: { shouldUnregisterOnShutdown: false },
    });
    await expect.poll(registry.writes).toEqual(['UP']);
    await client.close();
    expect(registry.writes()).toEqual(['UP', 'DOWN']);
  });
});

describe('a client process', () => {
  async function startProcess(behaviour: string, silent = false) {
    const registry = await startMockRegistry();
    registry.intercept = () => silent;
    const script = 'test/support/client-process.mjs';
    const child = spawn(process.execPath, [script, registry.url, behaviour], {
      stdio: ['pipe', 'inherit', 'inherit'],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    const exit = once(child, 'exit');
    await expect.poll(registry.writes).toEqual(['UP']);
    return { registry, child, exit };
  }

  it.each([
    ['no-hooks', 'SIGTERM', [null, 'SIGTERM']],
    ['no-hooks', 'SIGINT', [null, 'SIGINT']],
    ['hooks', 'SIGTERM', [null, 'SIGTERM']],
    ['own-listener', 'SIGTERM', [0, null]],
  ] as const)('with %s deregisters on %s and ends as usual', async (behaviour, signal, ending) => {
    const { registry, child, exit } = await startProcess(behaviour);
    child.kill(signal);
    expect(await exit).toEqual(ending);
    expect(registry.writes()).toEqual(['UP', 'DOWN', 'DELETE']);
  });

  it.each([false, true])(
    'ends by itself after app.close(); silent registry: %s',
    async (silent) => {
      const { child, exit } = await startProcess('close', silent);
      child.stdin.end();
      expect(await exit).toEqual([0, null]);
    },
  );
});
