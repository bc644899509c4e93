import { expect, it } from 'vitest';
import { ADAPTERS } from '../support/apps.js';
import { useBrowser } from './support/browser.js';
import { startScene } from '../support/dashboard.js';

const open = useBrowser();

it('keeps focus, selection and scroll position through updates', async () => {
  const { url, add, clock, node } = await startScene();
  for (let n = 10; n < 30; n++) add('orders', `o-${n}`, { hostName: `host-${n}.example.com` });
  const { page, button, ids, focused } = await open(url);
  await button('o-25').focus();
  await page.getByText('host-24').evaluate((cell) => getSelection()!.selectAllChildren(cell));
  const view = () => page.evaluate(() => [scrollY, String(getSelection()).trim()]);
  const before = await view();
  expect(before[0]).toBeGreaterThan(0);

  add('orders', 'o-1');
  node.registry.cancel('ORDERS', 'o-10');
  clock.advance(7000);
  await expect.poll(ids).toContain('o-1');
  expect(await page.getByText('7 s ago').count()).toBe(20);
  expect(await view()).toEqual([before[0], 'host-24.example.com:8080']);
  expect(await focused()).toBe('o-25');
});

it('keeps the focus on a row that moves to the top', async () => {
  const { url, add } = await startScene();
  for (const id of ['a', 'b', 'c']) add('orders', id);
  const { button, ids, focused } = await open(url);
  await button('c').focus();
  add('orders', 'c', { status: 'DOWN' });
  await expect.poll(ids).toEqual(['c', 'a', 'b']);
  expect(await focused()).toBe('c');
});

it('searches and pages through 10,000 instances while holding one page', async () => {
  const { url, add } = await startScene();
  for (let n = 0; n < 10_000; n++) {
    add(`app-${n % 500}`, `i-${n}`, {
      metadata: { build: `b${n}x` },
      status: n === 77 ? 'DOWN' : 'UP',
    });
  }
  const { page, region, button, ids } = await open(url);
  expect(await region('Instances').textContent()).toContain('1–25 of 10,000');
  expect(await page.locator('*').count()).toBeLessThan(1000);
  await region('Instances').getByRole('button', { name: 'Next page' }).click();
  await expect.poll(async () => (await ids())[0]).toBe('i-2001');
  await region('Applications').getByText('APP-3', { exact: true }).click();
  await expect.poll(ids).toHaveLength(20);
  await button('Stop showing only APP-3').click();
  await button('Down').click();
  await expect.poll(ids).toEqual(['i-77']);
  expect(await region('Applications').locator('li').allTextContents()).toEqual([
    'APP-771 of 20 down',
  ]);
  await button('All').click();
  await page.getByRole('searchbox').fill('build=b9876x');
  await expect.poll(ids).toEqual(['i-9876']);
});

it.each(ADAPTERS)('lets the app close on %s, says so, and recovers', async (adapter) => {
  const { url, close, port } = await startScene({}, { adapter });
  const { page, ids } = await open(url);
  await close();
  await page.getByText('The server does not answer').waitFor();
  (await startScene({}, { adapter, port })).add('orders', 'one');
  await expect.poll(ids).toEqual(['one']);
  expect(await page.locator('.notice').count()).toBe(0);
  await page.close();
});

it('marks the app that a link names in lower case as chosen', async () => {
  const { url, add } = await startScene();
  add('orders', 'a');
  const { page } = await open(`${url}#app=orders`);
  await expect
    .poll(() => page.getByRole('button', { name: /^ORDERS/, pressed: true }).count())
    .toBe(1);
});
