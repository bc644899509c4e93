import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

it("lets go of a lasting watcher's snapshot, and of the instances that have left since", async () => {
  const { node, registry, clock } = openNode();
  registry.register(instance('orders', 'a'));
  const listed = new WeakRef(registry.find('ORDERS', 'a')!);
  let received = '';
  const write = (bytes: Buffer) => void (received += bytes.toString());
  node.watchHub.add({ gzip: false, unsentBytes: 0, write, close() {} }, { services: [] });
  await expect.poll(() => received).toContain('event: synced');

  registry.cancel('ORDERS', 'a');
  clock.advance(240_000);

  await expect.poll(() => (collectGarbage(), listed.deref() === undefined)).toBe(true);
  expect(node.watchHub.watcherCount).toBe(1);
});
