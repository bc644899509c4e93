import { expect, it } from 'vitest';
import { instance } from '../../../test/support/instances.js';
import { openNode } from '../../../test/support/node.js';
import { atOnce } from '../../common/time-slices.js';

it.each(['drain', 'restore', 'evict'] as const)('previews %s in steps that can pause', (name) => {
  const { node, registry } = openNode();
  for (let n = 0; n < 30; n++) {
    registry.register(
      instance(`app${n % 3}`, `${n}`, { metadata: { zone: n % 6 < 4 ? 'a' : 'b' } }),
    );
  }
  const { operations } = node;
  const operator = { address: '127.0.0.1' };
  operations.drain({ app: 'app0', id: '0' }, { operator });
  const selection = { zone: 'a' };
  expect([...operations.preview(name, selection)].length).toBeGreaterThanOrEqual(60);
  const preview = atOnce(operations.preview(name, selection));
  expect(preview).toEqual(operations[name](selection, { operator, preview: true }));
  expect(preview).toMatchObject({ applied: false, matched: 20 });
});
