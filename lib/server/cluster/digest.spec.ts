import { expect, it } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';
import { Digest } from './digest.js';
import { answerCompare } from './digest-sync.js';

it('is the same whether it was kept from the start or counted while writes went on', async () => {
  const { node, registry } = openNode();
  const kept = node.cluster.digest;
  for (let n = 0; n < 5000; n++) registry.register(instance(`APP${n % 7}`, `${n}`));
  const late = new Digest(node.store);
  expect(late.total).not.toBe(kept.total);
  for (let n = 0; n < 5100; n += 50) {
    registry.cancel(`APP${n % 7}`, `${n}`);
    registry.register(instance(`APP${(n + 1) % 7}`, `${n + 1}`, { metadata: { n } }));
  }
  await late.ready;
  expect([late.total, late.sums]).toEqual([kept.total, kept.sums]);
  expect(answerCompare(node.cluster, { sums: [...late.sums] }).buckets).toEqual([]);
});
