import { expect, it } from 'vitest';
import { startScene } from '../support/dashboard.js';
import { useBrowser } from './support/browser.js';

const open = useBrowser();
const MARKUP = '<img src=x onerror=alert(1)> é 100%';

it('drains a zone on a phone, with a preview, force and a reason, and restores a version', async () => {
  const users = { ops: { password: 'correct-horse', roles: ['admin'] } };
  const { url, add, node } = await startScene({ server: { security: { users } } });
  add('orders', 'a', { metadata: { zone: 'east', version: '4.1' } });
  add('orders', 'b', { metadata: { zone: 'west', version: '4.12' } });
  add('billing', 'c', { metadata: { zone: 'east', version: '4.12' } });
  const drained = () => [...node.store.entries.values()].filter((e) => e.override).map((e) => e.id);
  const { page, button, region } = await open(url, {
    httpCredentials: { username: 'ops', password: 'correct-horse' },
    viewport: { width: 390, height: 800 },
  });
  const dialog = page.getByRole('alertdialog');

  await button('Drain…').click();
  expect(await button('Drain').isEnabled()).toBe(false);
  await dialog.getByLabel('Zone').selectOption('west');
  await dialog.getByText('1 instance will change').waitFor();
  await dialog.getByLabel('Zone').selectOption('east');
  await dialog.getByText('This leaves billing with no instance up').waitFor();
  const left = await region('Preview').locator('li').allTextContents();
  expect(left).toEqual(['BILLING1 → 0 up', 'ORDERS2 → 1 up']);
  expect([await button('Drain').isEnabled(), drained()]).toEqual([false, []]);
  await dialog.getByLabel('Reason').fill(MARKUP);
  await dialog.getByLabel('Do it anyway').check();
  expect(await dialog.evaluate((e) => e.scrollWidth <= e.clientWidth)).toBe(true);
  await page.screenshot({ path: '.cache/screenshots/drain-narrow.png' });
  await button('Drain').click();
  await expect.poll(drained).toEqual(['a', 'c']);

  await button('Restore…').click();
  await dialog.getByLabel('Version').selectOption('4.1');
  await button('Restore').click();
  await expect.poll(drained).toEqual(['c']);

  await page.getByRole('link', { name: 'Recent activity' }).click();
  await button('Operators').click();
  await expect.poll(() => region('History').locator('li').count()).toBe(2);
  expect(await region('History').locator('li').last().textContent()).toMatch(
    /^Drained 2 instances \(zone east\).*By ops from 127.0.0.1/,
  );
  expect(await page.locator('q').textContent()).toBe(MARKUP);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  await page.screenshot({ path: '.cache/screenshots/history-narrow.png' });
});

it('edits weight and metadata, and leaves a masked secret as it is', async () => {
  const { url, add, record } = await startScene();
  add('orders', 'a', { metadata: { 'api-token': 'hunter2', team: 'blue', old: 'x' } });
  const { page, button, region } = await open(`${url}/#detailApp=ORDERS&detailId=a`);
  await button('Edit metadata').click();
  await page.keyboard.type('0');
  await page.getByLabel('Value of team').fill('red');
  await button('Remove old').click();
  await button('Add a key').click();
  await page.keyboard.type('team');
  await page.getByText('team is there twice').waitFor();
  await page.keyboard.type('-note');
  await page.keyboard.press('Tab');
  await page.keyboard.type(MARKUP);
  await button('Save').click();
  await page.getByText('weight must be a whole number').waitFor();
  await page.screenshot({ path: '.cache/screenshots/metadata.png' });
  await page.getByLabel('Weight').fill('5');
  await button('Save').click();
  await region('History').getByText('team: blue → red').waitFor();
  const { metadata } = await record('orders', 'a');
  expect(metadata).toEqual({
    'api-token': 'hunter2',
    team: 'red',
    weight: '5',
    'team-note': MARKUP,
  });
});
