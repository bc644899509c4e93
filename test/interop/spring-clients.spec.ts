import { beforeAll, describe, expect, it } from 'vitest';
import { startClient } from '../support/clients.js';
import { freePort } from '../support/ports.js';
import {
  OrdersController,
  startQuickSpring,
  startWatchedRegistry,
} from './support/spring-scene.js';
import { buildSpring, SPRING_CLIENTS } from './support/spring.js';

const AGENTS: Record<string, RegExp> = {
  'client-5-jersey': /^Jersey/,
  'client-hoxton': /^Java-EurekaClient/,
};

describe.each(SPRING_CLIENTS)('Spring %s with our registry', (module) => {
  beforeAll(() => buildSpring(module));

  // One story, since each would otherwise wait for a JVM of its own.
  it('registers, renews, follows deltas, obeys an override, outlives a restart and cancels', async () => {
    let registry = await startWatchedRegistry(await freePort());
    const orders = await startClient(
      registry.serviceUrl,
      {
        client: { fetchRegistry: false },
        instance: { instanceId: 'orders-1', leaseRenewalIntervalInSeconds: 1 },
      },
      { host: { controllers: [OrdersController] } },
    );
    await expect.poll(() => orders.serviceRegistry.getStatus()).toBe('UP');
    const spring = await startQuickSpring(registry.serviceUrl, { module, name: 'stock' });
    const id = `localhost:stock:${spring.port}`;
    const record = () => registry.record('STOCK', id);
    const renewals = () => registry.count(/^PUT \/eureka\/apps\/STOCK\/[^/]+ 200$/);
    const renewsTwice = () => expect.poll(renewals).toBeGreaterThan(renewals() + 1);
    const seen = async (service: string) =>
      (await spring.instances(service)).map(({ instanceId }) => instanceId).toSorted();

    await expect.poll(record).toMatchObject({ status: 'UP', port: { $: spring.port } });
    await renewsTwice();
    const agent = AGENTS[module] ?? /^Apache-HttpClient/;
    expect([...registry.agents]).toContainEqual(expect.stringMatching(agent));

    expect(await spring.instances('orders')).toMatchObject([{ uri: orders.url }]);
    expect(await spring.call('http://orders/orders/7')).toBe('Order 7 from Nest');

    // Every kind of change arrives by delta.
    await registry.register('ORDERS', 'orders-2');
    await registry.register('BILLING', 'billing-1');
    await expect.poll(() => seen('billing')).toEqual(['billing-1']);
    await expect.poll(() => seen('orders')).toEqual(['orders-1', 'orders-2']);
    await registry.call('PUT', 'apps/BILLING/billing-1/metadata?build_no=7');
    await registry.call('PUT', 'apps/ORDERS/orders-2/status?value=OUT_OF_SERVICE');
    await expect.poll(() => seen('orders')).toEqual(['orders-1']);
    expect(await spring.instances('billing')).toMatchObject([{ metadata: { build_no: '7' } }]);
    await registry.call('DELETE', 'apps/ORDERS/orders-2/status');
    await registry.call('DELETE', 'apps/BILLING/billing-1');
    await expect.poll(() => seen('billing')).toEqual([]);
    await expect.poll(() => seen('orders')).toEqual(['orders-1', 'orders-2']);
    const leaseInfo = { renewalIntervalInSecs: 1, durationInSecs: 2 };
    await registry.register('ORDERS', 'orders-2', { leaseInfo, lastDirtyTimestamp: Date.now() });
    await expect.poll(() => seen('orders')).toEqual(['orders-1']);

    // An override holds against the client's own heartbeats, and goes without a trace.
    await registry.call('PUT', `apps/STOCK/${id}/status?value=OUT_OF_SERVICE`);
    await expect.poll(spring.status).toEqual({ local: 'UP', remote: 'OUT_OF_SERVICE' });
    await renewsTwice();
    expect(await record()).toMatchObject({ status: 'OUT_OF_SERVICE' });
    expect(await seen('stock')).toEqual([]);
    await registry.call('DELETE', `apps/STOCK/${id}/status`);
    await expect.poll(spring.status).toEqual({ local: 'UP', remote: 'UP' });
    await expect.poll(() => seen('stock')).toEqual([id]);

    expect(registry.fullFetches()).toBe(1);
    expect(registry.deltas()).toBeGreaterThan(5);
    expect(await spring.fetches()).toEqual({ full: 1, delta: expect.toSatisfy((n) => n > 5) });

    await registry.close();
    registry = await startWatchedRegistry(registry.port);
    await expect.poll(record).toMatchObject({ status: 'UP' });
    await renewsTwice();
    await registry.register('BILLING', 'billing-2');
    await expect.poll(() => seen('billing')).toEqual(['billing-2']);
    await expect.poll(() => seen('orders')).toEqual(['orders-1']);
    expect(await spring.call('http://orders/orders/8')).toBe('Order 8 from Nest');

    await spring.stop('SIGTERM');
    expect(registry.count(/^DELETE \/eureka\/apps\/STOCK\/[^/]+ 200$/)).toBe(1);
    expect(await record()).toBeUndefined();
  });
});
