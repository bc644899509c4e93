import { expect, it } from 'vitest';
import type { PeerRequest } from '../../lib/server/cluster/peer-protocol.js';
import { writeVerdict } from '../../lib/server/registry/crash-verdict.js';
import { instance, wireInstance } from '../support/instances.js';
import { openNode } from '../support/node.js';

interface Item {
  action: string;
  status: string;
  instanceInfo?: { overriddenstatus?: string };
}

/** A node that holds `APP/1`, beside a scripted Java peer. test/interop has the real ones. */
async function besideJava() {
  const scene = openNode();
  const java = { isUp: true, listed: [] as object[], items: [] as Item[] };
  const answer = ({ method, body = '' }: PeerRequest) => {
    if (!java.isUp) throw new Error('refused');
    if (method === 'GET')
      return { applications: { application: [{ name: 'APP', instance: java.listed }] } };
    const items: Item[] = JSON.parse(body).replicationList;
    java.items.push(...items.filter(({ action }) => action !== 'Heartbeat'));
    return { responseList: items.map(() => ({ statusCode: 200 })) };
  };
  scene.node.peerSet.replace(['java'], () => async (request) => ({
    status: 200,
    headers: {},
    body: JSON.stringify(answer(request)),
  }));
  /** What the peer is sent in that time. A registration also shows the override that Edgware reads. */
  const sent = async (ms = 1000) => {
    await scene.clock.run(ms);
    return java.items
      .splice(0)
      .map(({ action, status, instanceInfo }) =>
        [action, status, instanceInfo?.overriddenstatus].join(' ').trim(),
      );
  };
  scene.registry.register(instance('APP', '1', { leaseInfo: { durationInSecs: 600 } }));
  await sent();
  return { ...scene, java, sent, served: () => scene.entries.get('APP', '1')!.instance };
}

const lostOverride = (lastUpdatedTimestamp: number) =>
  wireInstance('APP', '1', {
    status: 'OUT_OF_SERVICE',
    overriddenstatus: 'UNKNOWN',
    lastUpdatedTimestamp,
  });

it('keeps an override that a restarted peer could not read, and sends it again', async () => {
  const { registry, clock, java, sent, served } = await besideJava();
  registry.setOverride('APP', '1', 'OUT_OF_SERVICE', {});
  await sent();
  java.isUp = false;
  await sent(5000);
  java.isUp = true;
  java.listed = [lostOverride(clock.now())];

  expect(await sent(60_000)).toEqual(['Register OUT_OF_SERVICE OUT_OF_SERVICE']);
  expect(served().overriddenStatus).toBe('OUT_OF_SERVICE');
  registry.removeOverride('APP', '1', 'UNKNOWN', {});
  expect(served().status).toBe('UP');
  expect(await sent()).toEqual(['StatusUpdate UP', 'DeleteStatusOverride UP']);
});

it("does not take the status in such a peer's registration for the instance's own", async () => {
  const { node, registry, clock, served } = await besideJava();
  registry.setOverride('APP', '1', 'OUT_OF_SERVICE', {});
  const item = {
    action: 'Register',
    appName: 'APP',
    id: '1',
    instanceInfo: lostOverride(clock.now()),
  };
  node.peerRequests.batch({}, JSON.stringify({ replicationList: [item] }));
  registry.removeOverride('APP', '1', 'UNKNOWN', {});
  expect(served().status).toBe('UP');
});

it('cancels nothing at the peer for a verdict that follows a pause of this node', async () => {
  const { node, entries, clock, sent } = await besideJava();
  const entry = entries.get('APP', '1')!;
  await sent(20_000);
  entry.lease.allowForPause(20_000, clock.monotonic());
  writeVerdict(node.store, entry);
  expect(await sent()).toEqual([]);
});

it.each([
  ['sends it once the peer is back', 0, ['Cancel', 'Register DOWN UNKNOWN']],
  ['leaves a process that has started since alone', 8000, []],
])('after a crash verdict that the peer missed, %s', async (_name, startedAfterMs, writes) => {
  const { node, entries, clock, java, sent } = await besideJava();
  java.isUp = false;
  java.listed = [wireInstance('APP', '1', { lastDirtyTimestamp: clock.now() + startedAfterMs })];
  writeVerdict(node.store, entries.get('APP', '1')!);
  await sent(10_000);
  java.isUp = true;
  expect(await sent(40_000)).toEqual(writes);
});

it.each([
  ['UP', ['DeleteStatusOverride DOWN', 'Register DOWN UNKNOWN']],
  ['OUT_OF_SERVICE', ['StatusUpdate OUT_OF_SERVICE', 'Register DOWN OUT_OF_SERVICE']],
] as const)(
  'sends a stop after the override of %s that came before it',
  async (override, writes) => {
    const { registry, sent } = await besideJava();
    registry.setOverride('APP', '1', override, {});
    registry.register(instance('APP', '1', { status: 'DOWN', lastDirtyTimestamp: 2000 }));
    expect(await sent()).toEqual(writes);
  },
);
