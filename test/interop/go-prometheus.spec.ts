import { beforeAll, expect, it } from 'vitest';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { startRegistry } from '../support/registry.js';
import { buildGoProgram, prometheusTargets } from './support/go.js';

const LABEL = '__meta_eureka_app_instance_';
let program: string;
beforeAll(async () => {
  program = await buildGoProgram('prometheus');
});

it.each(ADAPTERS)('has a Nest service as a target while it runs, on %s', async (adapter) => {
  const { serviceUrl, registry } = await startRegistry({}, { adapter });
  expect(await prometheusTargets(program, serviceUrl)).toEqual([]);

  const metadataMap = { 'prometheus.path': '/metrics' };
  const orders = await startClient(serviceUrl, { instance: { metadataMap } });
  await expect.poll(() => registry.getApplication('orders')?.instances[0]?.status).toBe('UP');
  expect(await prometheusTargets(program, serviceUrl)).toMatchObject([
    {
      __address__: `127.0.0.1:${orders.port}`,
      __meta_eureka_app_name: 'ORDERS',
      [`${LABEL}status`]: 'UP',
      [`${LABEL}port_enabled`]: 'true',
      [`${LABEL}secure_port_enabled`]: 'false',
      [`${LABEL}datacenterinfo_name`]: 'MyOwn',
      [`${LABEL}metadata_prometheus_path`]: '/metrics',
    },
  ]);

  await orders.close();
  expect(await prometheusTargets(program, serviceUrl)).toEqual([]);
});

// Relabelling rules depend on these, since Prometheus undoes none of XML's escaping in metadata.
it('makes labels from metadata as it is escaped on the wire', async () => {
  const { serviceUrl, register } = await startRegistry();
  await register('orders', 'a', { metadata: { build_no: '7', 'a/b': 'R&D "x"', 'k:v': '1' } });
  expect(await prometheusTargets(program, serviceUrl)).toMatchObject([
    {
      [`${LABEL}metadata_build__no`]: '7',
      [`${LABEL}metadata_a__002fb`]: 'R&amp;D &quot;x&quot;',
      [`${LABEL}metadata_k__003av`]: '1',
    },
  ]);
});
