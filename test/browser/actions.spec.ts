import { expect, it } from 'vitest';
import { useBrowser } from './support/browser.js';
import { startScene } from '../support/dashboard.js';

const open = useBrowser();

it('searches, takes out of service and restores by keyboard alone', async () => {
  const { url, add, record } = await startScene();
  add('orders', 'one');
  add('billing', 'two');
  const { page, button, ids, focused } = await open(url);
  const { keyboard } = page;
  const tabTo = async (name: string) => {
    for (let step = 0; step < 20 && (await focused()) !== name; step++) await keyboard.press('Tab');
    expect(await focused()).toBe(name);
  };
  const status = async () => (await record('orders', 'one')).status;

  await keyboard.type('/ord');
  await expect.poll(ids).toEqual(['one']);
  await tabTo('one');
  await keyboard.press('Enter');
  await button('Evict').waitFor();
  await tabTo('Take out of service');
  await keyboard.press('Enter');
  await keyboard.press('Escape');
  expect([await focused(), await status()]).toEqual(['Take out of service', 'UP']);

  await keyboard.press('Enter');
  await keyboard.type('a bad disk');
  await page.getByText('This leaves orders with no instance up').waitFor();
  for (const key of ['Tab', 'Tab', 'Tab', 'Enter']) await keyboard.press(key);
  expect([await focused(), await status()]).toEqual(['Take out of service', 'UP']);
  for (const key of ['Shift+Tab', 'Shift+Tab', 'Space', 'Tab', 'Tab', 'Enter'])
    await keyboard.press(key);
  await expect.poll(focused).toBe('Restore');
  expect(await status()).toBe('OUT_OF_SERVICE');
  expect(await page.locator('q').textContent()).toBe('a bad disk');
  await keyboard.press('Enter');
  await page.getByText('0 → 1 up').waitFor();
  for (const key of ['Tab', 'Tab', 'Enter']) await keyboard.press(key);
  await expect.poll(status).toBe('UP');
  await page.getByRole('alertdialog').waitFor({ state: 'hidden' });
  await keyboard.press('Escape');
  await expect.poll(focused).toBe('one');
});

it('opens a shared link, and says why an action failed', async () => {
  const { url, add, node } = await startScene();
  add('orders', 'one');
  const { page, button } = await open(`${url}/#detailApp=ORDERS&detailId=one`);
  await button('Evict').click();
  node.registry.cancel('ORDERS', 'one');
  await page.getByText('No instance matches').waitFor();
  await page.getByRole('alertdialog').getByRole('button', { name: 'Evict' }).click();
  await page.getByText('Evict failed: No such instance is registered').waitFor();
  await button('Cancel').click();
  await page.getByRole('link', { name: 'See its history' }).click();
  await page.getByText('ORDERS · Cancelled').waitFor();
  await expect.poll(() => page.url()).not.toContain('detailId');
});

it('warns of self-preservation, and releases it', async () => {
  const { url, add, clock, node } = await startScene();
  for (const id of ['a', 'b', 'c']) add('orders', id);
  clock.advance(100_000);
  const { page, button, ids } = await open(url);
  expect(await page.locator('.notice').textContent()).toContain('3 of 3 instances have stopped');
  await button('Release').click();
  await page.getByRole('alertdialog').getByRole('button', { name: 'Release' }).click();
  await expect.poll(() => node.selfPreservation.state.active).toBe(false);
  clock.advance(10_000);
  await expect.poll(ids).toEqual([]);
});

it.each([
  ['read', 0],
  ['admin', 6],
])('offers a user with the role %s %i actions', async (role, actions) => {
  const users = { ops: { password: 'correct-horse', roles: [role] } };
  const { url, add, clock } = await startScene({ server: { security: { users } } });
  for (const id of ['a', 'b', 'c']) add('orders', id);
  clock.advance(100_000);
  const httpCredentials = { username: 'ops', password: 'correct-horse' };
  const { page, button } = await open(url, { httpCredentials });
  await page.getByText('Self-preservation is on').waitFor();
  await button('a').click();
  await page.getByText('Last renewed').waitFor();
  const offered = page.locator('button', { hasText: /Release|Evict|Take out|Edit|Drain|Restore/ });
  expect(await offered.count()).toBe(actions);
});

it('works with the login in its address', async () => {
  const users = { ops: { password: 'correct-horse', roles: ['admin'] } };
  const { url, add, node } = await startScene({ server: { security: { users } } });
  add('orders', 'one');
  const { page, button } = await open(url.replace('//', '//ops:correct-horse@'));
  await button('one').click();
  await button('Evict').click();
  await page.getByLabel('Do it anyway').check();
  await page.getByRole('alertdialog').getByRole('button', { name: 'Evict' }).click();
  await expect.poll(() => node.store.entries.size).toBe(0);
});
