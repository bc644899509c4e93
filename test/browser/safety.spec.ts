import { expect, it } from 'vitest';
import { useBrowser } from './support/browser.js';
import { startScene } from '../support/dashboard.js';

const open = useBrowser();
const MARKUP = `"'><img src=x onerror=alert(1)></script>&amp;`;

it('keeps registered text as text, and links only to http and https', async () => {
  const { url, add } = await startScene({ environment: MARKUP });
  const id = `../${MARKUP}?#%`;
  add('<b>app', id, {
    homePageUrl: 'javascript:alert(1)',
    statusPageUrl: 'https://example.com/info',
    healthCheckUrl: ' JaVaScRiPt:alert(1)//http://example.com',
    metadata: {
      zone: MARKUP,
      data: 'data:text/html,x',
      near: '//example.com',
      long: 'x'.repeat(900),
    },
  });
  const { page, button, ids } = await open(url);
  expect(await ids()).toEqual([id]);
  await button(id).click();
  const drawer = page.getByRole('dialog');
  await drawer.getByText('javascript:alert(1)', { exact: true }).waitFor();
  expect(await drawer.locator('a').allTextContents()).toEqual(['https://example.com/info']);
  expect(await drawer.textContent()).toContain(`zone${MARKUP}`);
  expect(await drawer.evaluate((e) => e.scrollWidth <= e.clientWidth)).toBe(true);
  expect(await page.locator('img[src=x], body script').count()).toBe(0);
});

it('has a policy that the browser enforces, and that these tests would see broken', async () => {
  const { url } = await startScene();
  const { page, problems } = await open(url);
  expect(problems).toEqual([]);
  await page.evaluate(() => document.body.setAttribute('style', 'color: red'));
  await expect.poll(() => problems.join()).toContain('style-src');
  problems.length = 0;
});
