import { inspect } from 'node:util';
import axios from 'axios';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ServerEndpoints } from '../../lib/client/transport/server-endpoints.js';
import { startClient } from '../support/clients.js';
import { FakeClock } from '../support/fake-clock.js';
import { wireInstance } from '../support/instances.js';
import { startMockRegistry } from '../support/mock-registry.js';

const PASSWORD = 'p@ss:w/rd!';
const LOGIN = `Basic ${btoa(`user:${PASSWORD}`)}`;
const READER = { registerWithEureka: false, registryFetchIntervalSeconds: 86_400 };

describe('reaching a registry', () => {
  it('moves on from one that never answers, and is back in its own zone after a session', async () => {
    const [near, far] = [await startMockRegistry(), await startMockRegistry()];
    const clock = new FakeClock();
    const zones = {
      availabilityZones: { 'us-east-1': 'near, far' },
      serviceUrl: { far: far.url, near: near.url },
    };
    const { eureka } = await startClient('', { client: { ...READER, ...zones } }, { clock });
    near.intercept = () => true;
    const refreshing = eureka.refresh();
    await expect.poll(() => near.requests).toHaveLength(2);
    clock.advance(13_000);
    await refreshing;
    await eureka.refresh();
    expect([near.requests.length, far.requests.length]).toEqual([2, 2]);

    near.intercept = undefined;
    clock.advance(1_800_000);
    await eureka.refresh();
    expect([near.requests.length, far.requests.length]).toEqual([3, 2]);
  });

  it.each([
    [
      'in the URL',
      (url: string) => ({
        serviceUrl: { defaultZone: url.replace('//', `//user:${encodeURIComponent(PASSWORD)}@`) },
      }),
    ],
    ['in its own key', () => ({ username: 'user', password: PASSWORD })],
  ])('logs in with a password %s, and shows it nowhere', async (_, login) => {
    const registry = await startMockRegistry();
    registry.intercept = (_request, response) => response.writeHead(401).end();
    const { eureka, logs } = await startClient(registry.url, { client: login(registry.url) });
    const error = await eureka.refresh().catch((caught: unknown) => caught);
    expect(registry.requests[0]!.headers.authorization).toBe(LOGIN);
    const shown = inspect([error, logs.lines], { depth: 9 });
    expect(shown).toContain('401');
    expect(shown).not.toMatch(new RegExp(`rd!|${LOGIN}`));
  });

  it.each(['http://user:p@ss:w/rd!@127.0.0.1/', 'http://user:1/rd!@127.0.0.1/', '127.0.0.1:8761'])(
    'refuses the URL %s without quoting it',
    async (url) => {
      const error = await startClient(url).catch((caught: Error) => caught.message);
      expect(error).toMatch(/^eureka.client.service-url.defaultZone: URL 1 must look like/);
      expect(error).not.toContain('rd!');
    },
  );

  it('follows redirects only if allowed, and keeps its login from other origins', async () => {
    const [first, second] = [await startMockRegistry(), await startMockRegistry()];
    second.instances = [wireInstance('stock', 'a')];
    first.intercept = (_, response) =>
      response.writeHead(302, { Location: `${second.url}v2/apps/` }).end();
    const strict = await startClient(first.url, { client: READER });
    await expect(strict.eureka.refresh()).rejects.toThrow(/allow-redirects/);

    const client = { ...READER, allowRedirects: true, username: 'user', password: PASSWORD };
    const { idsOf, eureka } = await startClient(first.url, { client });
    await eureka.refresh();
    expect(idsOf('stock')).toEqual(['a']);
    expect(second.requests.map(({ url, headers }) => [url, headers.authorization])).toEqual([
      ['/eureka/v2/apps/', undefined],
      ['/eureka/v2/apps/delta', undefined],
    ]);
    second.intercept = first.intercept;
    await expect(eureka.refresh()).rejects.toThrow(/more than 10 redirects/);
  });

  it("ignores HTTP_PROXY and the host's axios defaults, and uses the proxy that is set", async () => {
    const [registry, proxy] = [await startMockRegistry(), await startMockRegistry()];
    vi.stubEnv('http_proxy', `http://127.0.0.1:${proxy.port}`)
      .stubEnv('no_proxy', '')
      .stubEnv('NO_PROXY', '');
    axios.defaults.headers.common['X-Host-Token'] = 'secret';
    onTestFinished(() => {
      vi.unstubAllEnvs();
      delete axios.defaults.headers.common['X-Host-Token'];
    });
    await startClient(registry.url, { client: READER });
    expect(registry.requests[0]!.headers).not.toHaveProperty('x-host-token');
    await startClient(registry.url, {
      client: { ...READER, proxyHost: '127.0.0.1', proxyPort: proxy.port },
    });
    expect(proxy.requests.map(({ url }) => url)).toEqual([`${registry.url}apps/`]);
  });

  it('repeats a request whose kept connection was closed under it', async () => {
    const registry = await startMockRegistry();
    const { eureka } = await startClient(registry.url, { client: READER });
    registry.intercept = (_, response) => registry.requests.length === 2 && response.destroy();
    await eureka.refresh();
    expect(registry.requests).toHaveLength(3);
  });

  it('takes new service URLs at run time', async () => {
    const [first, second] = [await startMockRegistry(), await startMockRegistry()];
    const { app, eureka } = await startClient(first.url, { client: READER });
    const changes: unknown[] = [];
    app.get(ServerEndpoints).changes.subscribe((endpoints) => changes.push(endpoints));
    app.get(ServerEndpoints).setServiceUrls({ defaultZone: [second.url.slice(0, -1)] });
    await eureka.refresh();
    expect(changes).toEqual([[{ url: second.url, zone: 'defaultZone' }]]);
    expect([first.requests.length, second.requests.length]).toEqual([1, 1]);
  });
});
