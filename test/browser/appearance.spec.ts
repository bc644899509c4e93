import { expect, it } from 'vitest';
import { useBrowser } from './support/browser.js';
import { startEstate } from './support/estate.js';
import { startScene } from '../support/dashboard.js';

const open = useBrowser();

it('shows an estate with peers and a chart, and leaves pictures in .cache/screenshots', async () => {
  const estate = await startEstate();
  await expect.poll(estate.isInStep).toBe(true);
  const { page, region, button } = await open(estate.url, {
    viewport: { width: 1360, height: 1026 },
  });
  const shoot = (name: string) => page.screenshot({ path: `.cache/screenshots/${name}.png` });

  expect(await region('Peers').textContent()).toContain('3 of 3 reachable');
  expect(await region('Registered instances').textContent()).toContain('145 up');
  expect(await region('Applications').textContent()).toContain('eu-west-1a 14');
  expect((await page.locator('.received').getAttribute('d'))!.split('L').length).toBeGreaterThan(
    300,
  );
  expect(await region('Instances').locator('tbody tr').first().textContent()).toContain(
    'DownFlappingdatabase check failed',
  );
  await shoot('light');
  await region('This server').screenshot({ path: '.cache/screenshots/server.png' });
  await page.evaluate(() => scrollTo(0, 0));

  await region('Applications').getByText('CATALOG').click();
  await region('CATALOG').getByText('CHECKOUT').waitFor();
  expect(await region('CATALOG').textContent()).toContain('us-east-12 up');
  await page.screenshot({ path: '.cache/screenshots/app.png', fullPage: true });
  await button('Drain…').click();
  await page.getByRole('combobox', { name: 'Zone' }).selectOption('eu-west-1b');
  await page.getByText('Watched at this node by CHECKOUT, SEARCH, GATEWAY').waitFor();
  await shoot('drain');
  await button('Cancel').click();
  await button('Stop showing only CATALOG').click();

  await page.setViewportSize({ width: 390, height: 1700 });
  const address = page.locator('td.address').first();
  await expect.poll(async () => (await address.boundingBox())!.y).toBeLessThan(800);
  const { x, width } = (await address.boundingBox())!;
  expect(x + width).toBeLessThan(390);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  await shoot('narrow');
  await page.setViewportSize({ width: 1360, height: 900 });

  await button('accounts-3').click();
  await button('Restore').waitFor();
  await shoot('detail');
  await button('Close').click();

  await page.emulateMedia({ colorScheme: 'dark' });
  await estate.pass(120, 0.4);
  await page.getByText('Self-preservation is on').waitFor();
  await shoot('dark');

  await page.getByRole('link', { name: 'Recent activity' }).click();
  await region('History').getByText('Replacing its disk').waitFor();
  await shoot('history');
  await button('Registrations').click();
  await region('Cancellations').getByText('orders-43').waitFor();
  await shoot('activity');
});

it.each([
  ['light', 'dark'],
  ['dark', 'light'],
] as const)('follows a %s system, and remembers a choice of %s', async (system, other) => {
  const { url } = await startScene();
  const { page, button } = await open(url, { colorScheme: system });
  const theme = async () => {
    const colour = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    return Number(/\d+/.exec(colour)![0]) > 128 ? 'light' : 'dark';
  };
  expect(await theme()).toBe(system);
  await button(`Use the ${other} theme`).click();
  await page.reload();
  expect(await theme()).toBe(other);
});
