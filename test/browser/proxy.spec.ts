import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { useBrowser } from './support/browser.js';
import { startScene } from '../support/dashboard.js';

const open = useBrowser();
const PREFIX = '/ops/registry';

async function startProxy(port: number) {
  const proxy = createServer((incoming, response) => {
    const { url = '', method, headers } = incoming;
    if (!url.startsWith(PREFIX)) return void response.writeHead(404).end();
    const path = url.slice(PREFIX.length).replace(/^\/?/, '/');
    const outgoing = request({ host: '127.0.0.1', port, path, method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
    );
    incoming.pipe(outgoing.on('error', () => response.destroy()));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => proxy.close().closeAllConnections());
  return `http://127.0.0.1:${(proxy.address() as AddressInfo).port}${PREFIX}`;
}

it.each([
  ['/', ''],
  ['/', '/'],
  ['/', '/lastn'],
  ['/dash', '/dash'],
  ['/dash', '/dash/lastn/'],
])('works behind a prefix with the path %j, opened at %j', async (path, opened) => {
  const { port, add, node } = await startScene({ dashboard: { path } });
  add('orders', 'one');
  const { page, button, region } = await open((await startProxy(port)) + opened);
  expect(await region('Registrations').count()).toBe(opened.includes('lastn') ? 1 : 0);
  expect(await page.locator('.top').evaluate((e) => getComputedStyle(e).display)).toBe('flex');
  await button('one').click();
  await button('Evict').click();
  await page.getByLabel('Do it anyway').check();
  await page.getByRole('alertdialog').getByRole('button', { name: 'Evict' }).click();
  await expect.poll(() => node.store.entries.size).toBe(0);
});
