import { expect, it } from 'vitest';
import { startClient } from '../support/clients.js';
import { contentOf, freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { wireInstance } from '../support/instances.js';
import { startMockRegistry } from '../support/mock-registry.js';
import { following } from '../support/regions.js';
import { startRegistry } from '../support/registry.js';

const PATHS = ['apps', 'apps/delta', 'apps/APP', 'apps/APP/1', 'instances/1', 'vips/app'];

it.each(['DOWN', 'STARTING', 'UNKNOWN'])(
  'shows no override of UP to any reader while the instance reports %s',
  async (status) => {
    const server = await startRegistry();
    const { eureka } = await startClient(server.serviceUrl, {
      client: { registerWithEureka: false, filterOnlyUpInstances: false },
    });
    const streamed = () => eureka.getInstancesByVipAddress('app', false);
    await server.register('APP', '1');
    await server.call('PUT', 'apps/APP/1/status?value=UP');
    await expect.poll(streamed).toMatchObject([{ overriddenStatus: 'UP' }]);

    await server.register('APP', '1', { status, lastDirtyTimestamp: 2000 });
    await server.call('PUT', 'apps/APP/1/metadata?k=v');
    for (const path of PATHS) {
      expect(JSON.stringify(await server.json(path))).toContain(
        `"status":"${status}","overriddenStatus":"UNKNOWN"`,
      );
      const { text } = await server.call('GET', path, { accept: 'application/xml' });
      expect(text).toContain('<overriddenstatus>UNKNOWN<');
    }
    await expect.poll(streamed).toMatchObject([{ status, overriddenStatus: 'UNKNOWN' }]);
  },
);

it('keeps the hidden override on every node, for when the instance runs again', async () => {
  const ports = await freePorts(2);
  const nodes = await Promise.all(
    ports.map((port) => startPeer(ports.map(serviceUrlAt), {}, { port })),
  );
  const allServe = (status: string, override: string) =>
    expect
      .poll(() => Promise.all(nodes.map(contentOf)))
      .toMatchObject(nodes.map(() => ({ 'APP/1': { status, override } })));
  await nodes[0]!.register('APP', '1', { status: 'DOWN', overriddenStatus: 'UP' });
  await allServe('DOWN', 'UNKNOWN');
  await nodes[1]!.register('APP', '1', { status: 'OUT_OF_SERVICE', lastDirtyTimestamp: 2000 });
  await allServe('UP', 'UP');
});

it('hides it in what a Java registry of another region lists', async () => {
  const remote = await startMockRegistry();
  remote.instances = [wireInstance('APP', '1', { status: 'DOWN', overriddenStatus: 'UP' })];
  const server = await startRegistry(following({ far: remote.url }));
  await expect
    .poll(async () => JSON.stringify(await server.json('apps?regions=far')))
    .toContain('"status":"DOWN","overriddenStatus":"UNKNOWN"');
});
