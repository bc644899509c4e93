import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { detecting, startPort, untilCovered } from '../support/crash-scene.js';
import { registryCalls } from '../support/registry.js';
import { buildSpring, startSpringServer } from './support/spring.js';

beforeAll(() => buildSpring('server'));

it('has a Java peer serve a verdict and its healing, even with our node gone', async () => {
  const ports = await freePorts(2);
  const urls = ports.map(serviceUrlAt);
  const server = await startSpringServer({
    port: ports[0],
    args: [
      `--eureka.client.service-url.defaultZone=${urls.join()}`,
      `--eureka.server.my-url=${urls[0]}`,
    ],
  });
  onTestFinished(server.kill);
  const java = registryCalls(server.serviceUrl);
  const ours = await startPeer(urls, detecting({ interval: '100ms' }), { port: ports[1] });
  await ours.bootstrap.whenOpen();

  const expectAt = (node: typeof java, id: string, status: string, overriddenStatus = 'UNKNOWN') =>
    expect.poll(() => node.record('APP', id)).toMatchObject({ status, overriddenStatus });
  const crash = async (id: string, override?: string) => {
    const port = await startPort();
    await ours.register('APP', id, port.fields);
    if (override) await ours.call('PUT', `apps/APP/${id}/status?value=${override}`);
    await expectAt(java, id, override ?? 'UP', override);
    await untilCovered(ours);
    port.close();
    await expectAt(java, id, 'DOWN', override);
    return port;
  };
  /** As a client does, it registers again when its heartbeat gets 404. */
  const renewAtJava = async (id: string, { fields }: { fields: object }) => {
    const { status } = await java.call('PUT', `apps/APP/${id}?status=UP&lastDirtyTimestamp=1000`);
    expect(status).toBe(404);
    await java.register('APP', id, { ...fields });
  };

  await crash('at-ours', 'OUT_OF_SERVICE');
  await ours.call('PUT', 'apps/APP/at-ours');
  await expectAt(java, 'at-ours', 'OUT_OF_SERVICE', 'OUT_OF_SERVICE');

  await renewAtJava('at-java', await crash('at-java'));
  for (const node of [java, ours]) await expectAt(node, 'at-java', 'UP');

  const port = await crash('alone');
  await ours.close();
  await renewAtJava('alone', port);
  await expectAt(java, 'alone', 'UP');
});
