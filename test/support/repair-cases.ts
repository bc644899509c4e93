import { describe, expect, it } from 'vitest';
import { startClient } from './clients.js';
import { JSON_HEADERS, type registryCalls } from './registry.js';

/** How a client repairs its record, which must hold with any registry. */
export function describeRepair(getRegistry: () => Promise<ReturnType<typeof registryCalls>>) {
  describe.each([
    ['default', {}],
    ['polling', { watch: { enabled: false }, registryFetchIntervalSeconds: 1 }],
    ['non-fetching', { fetchRegistry: false }],
  ])('a %s client', (id, client) => {
    it('repairs its record, and keeps what an operator set', { timeout: 60_000 }, async () => {
      const registry = await getRegistry();
      const { port, logs } = await startClient(registry.serviceUrl, {
        client: { registryFetchIntervalSeconds: 1, ...client },
        instance: { instanceId: id, leaseRenewalIntervalInSeconds: 1, metadataMap: { a: 'own' } },
      });
      const record = () => registry.record('ORDERS', id);
      const overwrite = async (fields: object) => {
        const body = JSON.stringify({ instance: { ...(await record()), ...fields } });
        expect((await registry.call('POST', 'apps/ORDERS', JSON_HEADERS, body)).status).toBe(204);
      };
      await expect.poll(record).toMatchObject({ status: 'UP' });

      // From a process whose clock is ahead.
      await overwrite({ status: 'DOWN', lastDirtyTimestamp: String(Date.now() + 60_000) });
      await expect.poll(record).toMatchObject({ status: 'UP' });

      await registry.call('PUT', `apps/ORDERS/${id}/metadata?a=edited`);
      await registry.call('PUT', `apps/ORDERS/${id}/status?value=OUT_OF_SERVICE`);
      const operated = { status: 'OUT_OF_SERVICE', metadata: { a: 'edited' } };
      const { lastDirtyTimestamp } = await record();
      const renewal = async () => (await record()).leaseInfo.lastRenewalTimestamp;
      for (let beat = 0; beat < 2; beat++) await expect.poll(renewal).not.toBe(await renewal());
      expect(await record()).toMatchObject({ ...operated, lastDirtyTimestamp });

      await overwrite({ port: { $: 1, '@enabled': 'true' } });
      await expect.poll(record).toMatchObject({ ...operated, port: { $: port } });
      expect(logs.matching(/^warn: Another process/)).toEqual([]);
    });
  });
}
