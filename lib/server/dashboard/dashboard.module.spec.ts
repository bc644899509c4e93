import { expect, it, vi } from 'vitest';
import { startRegistry } from '../../../test/support/registry.js';
import '../../index.js';

const loaded = vi.hoisted(() => vi.fn());
vi.mock('./pages/dashboard.js', (original) => {
  loaded();
  return original();
});

it('loads the page only when it is asked for', async () => {
  const { url, register } = await startRegistry();
  await register('orders', 'a');
  expect(loaded).not.toHaveBeenCalled();
  expect((await fetch(url)).status).toBe(200);
  expect(loaded).toHaveBeenCalledOnce();
});
