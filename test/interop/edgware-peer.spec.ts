import { beforeAll, expect, it } from 'vitest';
import { freePorts, serviceUrlAt, startPeer } from '../support/cluster.js';
import { registryCalls } from '../support/registry.js';
import { startSpringPeer } from './support/spring-peer.js';
import { buildSpring } from './support/spring.js';

const LASTING = { leaseInfo: { renewalIntervalInSecs: 600, durationInSecs: 1800 } };
const PARKED = 'OUT_OF_SERVICE OUT_OF_SERVICE';
const UP = 'UP UNKNOWN';
const COPY_AT_START = [
  '--eureka.client.fetch-registry=true',
  '--eureka.server.registry-sync-retries=1',
];

beforeAll(() => buildSpring('server-edgware'));

async function served(node: ReturnType<typeof registryCalls>, id: string) {
  const record = await node.record('APP', id);
  return `${record?.status} ${record?.overriddenStatus ?? record?.overriddenstatus}`;
}

it('keeps overrides through a restart of an Edgware peer, and removes them on both', async () => {
  const [edgwarePort, ourPort] = await freePorts(2);
  const ours = await startPeer([serviceUrlAt(edgwarePort!)], {}, { port: ourPort });
  const startEdgware = (args: string[]) =>
    startSpringPeer(edgwarePort!, [ours.serviceUrl], args, 'server-edgware');
  let edgware = await startEdgware([]);
  const bothServe = (id: string, expected: string) =>
    expect
      .poll(() => Promise.all([served(ours, id), served(edgware, id)]), { timeout: 45_000 })
      .toEqual([expected, expected]);
  for (const id of ['here', 'there', 'unread']) {
    await ours.register('APP', id, LASTING);
    await ours.call('PUT', `apps/APP/${id}/status?value=OUT_OF_SERVICE`);
    await bothServe(id, PARKED);
  }

  await edgware.kill();
  edgware = await startEdgware(COPY_AT_START);
  // Its start-up copy leaves out what is not UP. A heartbeat then makes our node send the record.
  for (const id of ['here', 'there']) await ours.call('PUT', `apps/APP/${id}`);
  await bothServe('here', PARKED);
  await bothServe('there', PARKED);

  await ours.call('DELETE', 'apps/APP/here/status');
  await edgware.call('DELETE', 'apps/APP/there/status?value=UP');
  await bothServe('here', UP);
  await bothServe('there', UP);

  // A record in the spelling of our listings loses its override there, and still recovers.
  const asPeer = registryCalls(edgware.serviceUrl, { 'x-netflix-discovery-replication': 'true' });
  await asPeer.register('APP', 'unread', await ours.record('APP', 'unread'));
  expect(await served(edgware, 'unread')).toBe('OUT_OF_SERVICE UNKNOWN');
  await ours.call('DELETE', 'apps/APP/unread/status');
  await bothServe('unread', UP);
});
