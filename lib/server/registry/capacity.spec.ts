import { expect, it } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';

function fill({ registry, entries }: ReturnType<typeof openNode>, vipOf: (n: number) => string) {
  expect(() => {
    for (let n = 0; n < 1000; n++)
      registry.register(instance('a', `${n}`, { vipAddress: vipOf(n) }));
  }).toThrow('max-registry-bytes');
  return entries.size;
}

it('counts a VIP once for the instances that share it, and gives its room back', () => {
  const opened = openNode({ limits: { maxRegistryBytes: 100_000 } });
  const counts = [() => 'a', (n: number) => `v${n}`, () => 'v'].map((vipOf) => {
    const count = fill(opened, vipOf);
    opened.entries.forEach((entry) => opened.node.store.evict(entry));
    return count;
  });
  expect(counts[1]).toBeLessThan(counts[0]! * 0.7);
  expect(counts[2]).toBeGreaterThanOrEqual(counts[0]! - 1);
  expect(opened.node.store.capacity.deferredBytes).toBe(0);
});

it('stores and counts equal metadata once, for as long as it is equal', () => {
  const { node, registry } = openNode();
  const pool = node.store.capacity.metadata;
  for (const id of ['1', '2']) registry.register(instance('a', id, { metadata: { zone: 'x' } }));
  const metadataOf = (id: string) => registry.find('A', id)!.instance.metadata;
  expect(metadataOf('1')).toBe(metadataOf('2'));
  expect(pool.savedBytes).toBeGreaterThan(0);
  registry.updateMetadata('A', '1', { zone: 'y' });
  expect([metadataOf('1'), metadataOf('2')]).toEqual([{ zone: 'y' }, { zone: 'x' }]);
  expect(pool.savedBytes).toBe(0);
});

it('takes writes that add nothing while it is overdrawn, and no others', () => {
  const { node, registry } = openNode({ limits: { maxRegistryBytes: 1000 } });
  node.store.capacity.overdraw(() => registry.register(instance('a', '1')));
  registry.register(instance('a', '1', { status: 'DOWN' }));
  expect(registry.find('A', '1')!.instance.status).toBe('DOWN');
  expect(registry.setOverride('A', '1', 'OUT_OF_SERVICE', {})).toBe(true);
  expect(() => registry.updateMetadata('A', '1', { a: 'b' })).toThrow('max-registry-bytes');
  expect(() => registry.register(instance('a', '2'))).toThrow('max-registry-bytes');
});
