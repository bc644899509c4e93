import { beforeAll, describe, expect, it } from 'vitest';
import { EurekaEvents, EurekaInstanceRenewedEvent } from '../../lib/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { startRegistry } from '../support/registry.js';
import { buildGoProgram, startFargo } from './support/go.js';

const ID = '127.0.0.1:billing:9090';
let program: string;
beforeAll(async () => {
  program = await buildGoProgram('fargo');
});

describe.each(['xml', 'json'] as const)('fargo in %s', (format) => {
  it.each(ADAPTERS)('registers, renews, changes its record and cancels on %s', async (adapter) => {
    const { app, serviceUrl, registry } = await startRegistry({}, { adapter });
    const renewed: string[] = [];
    app.get(EurekaEvents).on(EurekaInstanceRenewedEvent, ({ appName }) => renewed.push(appName));
    const fargo = startFargo(program, serviceUrl, format);
    const record = () => registry.getInstanceByAppAndId('billing', ID);

    expect(await fargo('register')).toBe('ok');
    expect(record()).toMatchObject({
      status: 'UP',
      port: 9090,
      portEnabled: true,
      dataCenterInfo: { name: 'MyOwn' },
      metadata: { team: 'R&D <订单>' },
    });
    expect(await fargo('renew')).toBe('ok');
    await expect.poll(() => renewed).toEqual(['BILLING']);

    expect(await fargo('metadata build a+b&c')).toBe('ok');
    expect(await fargo('status OUT_OF_SERVICE')).toBe('ok');
    expect(await fargo('app billing')).toMatchObject([
      { id: ID, status: 'OUT_OF_SERVICE', metadata: { team: 'R&D <订单>', build: 'a+b&c' } },
    ]);

    expect(await fargo('cancel')).toBe('ok');
    expect(record()).toBeUndefined();
    expect(await fargo('apps')).toEqual([]);
  });

  it('finds a Nest service by name, by VIP and in the listing, and is found by it', async () => {
    const { serviceUrl, registry } = await startRegistry();
    const fargo = startFargo(program, serviceUrl, format);
    await fargo('register');
    const orders = await startClient(serviceUrl, { instance: { virtualHostName: 'orders' } });
    await expect.poll(() => registry.getApplication('orders')?.instances[0]?.status).toBe('UP');

    const found = { app: 'ORDERS', hostName: '127.0.0.1', port: orders.port, status: 'UP' };
    expect(await fargo('app orders')).toMatchObject([found]);
    expect(await fargo('vip orders')).toMatchObject([found]);
    expect(await fargo('apps')).toContainEqual(expect.objectContaining(found));
    await expect.poll(() => orders.idsOf('billing')).toEqual([ID]);

    await orders.close();
    expect(await fargo('vip orders')).toEqual([]);
    expect(await fargo('app orders')).toMatchObject({ error: expect.stringMatching(/not found/) });
  });

  // fargo leaves this step to its caller, and then sends the record as it read it from the server.
  it('is told 404 for a lost lease, and can register again', async () => {
    const { serviceUrl, registry } = await startRegistry();
    const fargo = startFargo(program, serviceUrl, format);
    await fargo('register');
    expect(registry.cancel('billing', ID)).toBe(true);

    expect(await fargo('renew')).toMatchObject({ status: 404 });
    expect(await fargo('register')).toBe('ok');
    expect(await fargo('renew')).toBe('ok');
    expect(registry.getInstanceByAppAndId('billing', ID)?.status).toBe('UP');
  });
});
