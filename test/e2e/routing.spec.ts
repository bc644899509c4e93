import { describe, expect, it } from 'vitest';
import { type RequestContext, ZuulFilter } from '../../lib/gateway/index.js';
import type { LoadBalancedRequestConfig } from '../../lib/loadbalancer/index.js';
import { instanceAt, startProvider } from '../support/balancing.js';
import { settingsFile } from '../support/refresh.js';
import { LB, reached, type Sent, startRouting } from '../support/routing-scene.js';

const CANARY = { 'X-SC-LB-Hint': 'canary' };
const STICKY = {
  [`${LB}.configurations`]: 'request-based-sticky-session',
  [`${LB}.sticky-session.add-service-instance-cookie`]: true,
};

describe.each(['http', 'feign', 'gateway'] as const)('routing through %s', (caller) => {
  async function start(keys: Parameters<typeof settingsFile>[0] = {}) {
    const file = settingsFile(keys);
    const scene = await startRouting({ directory: file.directory }, { allowHints: true });
    const send = scene.callers[caller];
    const reach = (headers: Sent = {}) => reached(() => send(headers));
    return { ...scene, file, send, reach };
  }

  it('follows a hint and metadata, under the names of the last refresh', async () => {
    const scene = await start();
    const { reach, file } = scene;
    expect(await reach()).toBe('abc');
    expect(await reach(CANARY)).toBe('c');
    expect(await reach({ 'X-LB-Metadata': 'version=2' })).toBe('bc');
    expect(await reach({ 'X-LB-Metadata': 'version=2, hint=stable' })).toBe('b');
    expect(await scene.send({ 'X-LB-Metadata': 'version=3' }).catch(String)).toMatch(
      /503|required metadata/,
    );
    await file.refresh(scene, {
      [`${LB}.clients.orders.hint-header-name`]: 'X-Track',
      [`${LB}.hint.default`]: 'stable',
    });
    expect([await reach(CANARY), await reach({ 'x-track': 'canary' })]).toEqual(['ab', 'c']);
  });

  it("keeps a session on its cookie's instance, once that is turned on", async () => {
    const scene = await start();
    const cookie = { cookie: 'theme=dark; sc-lb-instance-id=b' };
    expect(await scene.reach(cookie)).toBe('abc');
    await scene.file.refresh(scene, STICKY);
    expect(await scene.reach(cookie)).toBe('b');
    scene.b.server.close().closeAllConnections();
    await expect.poll(() => scene.reach(cookie)).toBe('ac');
    expect(scene.a.requests.at(-1)!.headers.cookie).toBe(
      `${caller === 'gateway' ? '' : 'theme=dark; '}sc-lb-instance-id=a`,
    );
  });

  it('hashes a header as every other caller does', async () => {
    const { reach, axios } = await start({
      [`${LB}.rule`]: 'consistent-hash',
      [`${LB}.hash-header-name`]: 'X-Customer',
    });
    const owners = new Set<string>();
    for (let key = 0; key < 10; key++) {
      const config: LoadBalancedRequestConfig = { loadBalancer: { key } };
      const { data } = await axios.get('http://orders/x', config);
      expect(await reach({ 'x-customer': `${key}` })).toBe(data);
      owners.add(data);
    }
    expect(owners.size).toBeGreaterThan(1);
  });

  it('spares a new instance', async () => {
    const { send, services, a, c } = await start({ [`${LB}.warm-up`]: '1h' });
    services.set('orders', [instanceAt('a', a.port)]);
    await send({});
    services.set('orders', [instanceAt('a', a.port), instanceAt('c', c.port)]);
    await reached(() => send({}), 60);
    expect(c.requests.length).toBeLessThan(18);
  });

  it('calls the fixed list of the last refresh', async () => {
    const [d, e] = [await startProvider('d'), await startProvider('e')];
    const scene = await start({ 'orders.ribbon.listOfServers': `127.0.0.1:${d.port}` });
    expect(await scene.reach()).toBe('abc');
    scene.services.delete('orders');
    expect(await scene.reach()).toBe('d');
    await scene.file.refresh(scene, {
      'spring.cloud.discovery.client.simple.instances.orders[0].uri': `http://127.0.0.1:${e.port}`,
    });
    expect(await scene.reach()).toBe('e');
    expect(scene.logs.matching(/restart/i)).toEqual([]);
  });
});

it("takes a request's options, and sends their hint on", async () => {
  const { axios, c } = await startRouting();
  const reach = (loadBalancer: LoadBalancedRequestConfig['loadBalancer']) => {
    const config: LoadBalancedRequestConfig = { loadBalancer };
    return reached(async () => (await axios.get('http://orders/x', config)).data);
  };
  expect(await reach({ metadata: { version: '1' } })).toBe('a');
  expect(await reach({ hint: 'canary' })).toBe('c');
  expect(c.requests[0]!.headers['x-sc-lb-hint']).toBe('canary');
});

describe('the gateway', () => {
  it("neither follows nor forwards a caller's choice, until a refresh allows it", async () => {
    const base = { [`${LB}.clients.stock.hint-header-name`]: 'X-Track' };
    const file = settingsFile({}, { ...base, [`${LB}.propagation.hint`]: true });
    const scene = await startRouting({ directory: file.directory });
    const headers = { ...CANARY, X_SC_LB_Hint: 'x', 'X-Track': 'x', 'X-LB-Metadata': 'version=2' };
    const viaController = async () => (await scene.call('/own/http', { headers })).text;
    expect(await reached(() => scene.callers.gateway(headers))).toBe('abc');
    expect(await reached(viaController)).toBe('abc');
    expect(JSON.stringify(scene.received())).not.toMatch(/hint|track|metadata/);
    await file.refresh(scene, { 'zuul.allow-hints': true });
    expect(await reached(() => scene.callers.gateway(headers))).toBe('c');
    expect(await reached(viaController)).toBe('c');
  });

  it("follows and forwards a filter's hint", async () => {
    class Testers extends ZuulFilter {
      filterType = () => 'pre' as const;
      run({ requestHeaders }: RequestContext) {
        requestHeaders['x-sc-lb-hint'] = 'canary';
      }
    }
    const { callers, c } = await startRouting({ providers: [Testers] });
    expect(await reached(() => callers.gateway({ 'X-SC-LB-Hint': 'stable' }))).toBe('c');
    expect(c.requests[0]!.headers['x-sc-lb-hint']).toBe('canary');
  });

  it('sets the cookie when a session begins or moves', async () => {
    const { call } = await startRouting({ properties: STICKY });
    const { text, headers } = await call('/orders/x', {
      headers: { cookie: 'sc-lb-instance-id=z' },
    });
    const cookie = `sc-lb-instance-id=${text}`;
    expect(headers['set-cookie']).toEqual([`${cookie}; Path=/; HttpOnly; SameSite=Lax`]);
    const next = await call('/orders/x', { headers: { cookie } });
    expect([next.text, next.headers['set-cookie']]).toEqual([text, undefined]);
  });
});
