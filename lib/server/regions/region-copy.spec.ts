import { expect, it } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';
import { RegionCopy } from './region-copy.js';

it('leaves half of the memory to local instances, and frees what leaves the region', () => {
  const { node, registry } = openNode({ limits: { maxRegistryBytes: 100_000 } });
  const copy = new RegionCopy(node.store, 1000, undefined);
  const listing = (app: string) => Array.from({ length: 50 }, (_, n) => instance(app, `${n}`));
  Array.from(copy.replace(listing('A')));
  const { size } = copy.entries;
  expect([size > 5, size < 50, copy.leftOut]).toEqual([true, true, 50 - size]);
  for (const record of listing('L').slice(0, 20)) registry.register(record);
  Array.from(copy.replace(listing('B')));
  expect(copy.entries.apps.get('B')?.size).toBe(size);
});
