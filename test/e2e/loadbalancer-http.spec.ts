import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { HttpModule, HttpService } from '@nestjs/axios';
import globalAxios from 'axios';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { type LoadBalancedRequestConfig, NoInstanceError } from '../../lib/loadbalancer/index.js';
import { FIRST, instanceAt, startBalancer, startProvider } from '../support/balancing.js';
import { FakeClock } from '../support/fake-clock.js';
import { freePort } from '../support/ports.js';

const startResetting = () => startProvider('bad', (request) => request.socket.destroy());

describe('addresses', () => {
  it('sends path, query and login to an instance, under its own Host', async () => {
    const a = await startProvider('a');
    const { http } = await startBalancer([a.instance]);
    const url = 'http://me:p%40ss@ORDERS:99//items/a%2Fb?x=1';
    const response = await firstValueFrom(http.get(url, { params: { y: 2 } }));
    expect(response).toMatchObject({ data: 'a', config: { url } });
    expect(a.requests[0]).toMatchObject({
      url: '//items/a%2Fb?x=1&y=2',
      headers: { host: `127.0.0.1:${a.port}`, authorization: `Basic ${btoa('me:p@ss')}` },
    });
  });

  it('takes the service from baseURL, and keeps a Host that was set', async () => {
    const a = await startProvider('a');
    const { axios } = await startBalancer([a.instance]);
    const baseURL = 'http://orders/v1/';
    await axios.get('/items', { baseURL, headers: { Host: 'shop' } });
    await axios.get('http://other/x', { baseURL, allowAbsoluteUrls: false });
    expect(a.requests.map(({ url }) => url)).toEqual(['/v1/items', '/v1/http://other/x']);
    expect(a.requests[0]!.headers.host).toBe('shop');
  });

  it('reads every host as a service, and keeps the login out of its errors', async () => {
    const a = await startProvider('a');
    const { axios } = await startBalancer([]);
    for (const host of ['orders', `127.0.0.1:${a.port}`, `localhost:${a.port}`]) {
      const error = await axios.get(`http://me:hunter2@${host}/`).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(NoInstanceError);
      expect(error.service).toBe(host.split(':')[0]);
      expect(inspect(error)).not.toContain('hunter2');
    }
    for (const url of ['/items', 'http://me:hunter2@/', 'ftp://me:hunter2@orders/']) {
      const error = await axios.get(url).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(Error);
      expect(inspect(error)).not.toContain('hunter2');
    }
    expect(a.requests).toEqual([]);
  });

  it('uses a proxy only when the request names one', async () => {
    const [a, proxy] = [await startProvider('a'), await startProvider('proxy')];
    vi.stubEnv('http_proxy', proxy.instance.uri).stubEnv('no_proxy', '').stubEnv('NO_PROXY', '');
    onTestFinished(() => void vi.unstubAllEnvs());
    const { axios } = await startBalancer([a.instance]);
    expect((await axios.get('http://orders/')).data).toBe('a');
    const named = { protocol: 'http', host: '127.0.0.1', port: proxy.port };
    expect((await axios.get('http://orders/', { proxy: named })).data).toBe('proxy');
  });

  it('never sends an https call in the clear', async () => {
    const a = await startProvider('a');
    const { axios } = await startBalancer([a.instance]);
    await expect(axios.get('https://orders/')).rejects.toMatchObject({ code: 'EPROTO' });
    expect(a.requests).toEqual([]);
  });

  it('follows a redirect only when asked, and then does not repeat the POST', async () => {
    const location = `http://127.0.0.1:${await freePort()}/`;
    const a = await startProvider('a', (_, answer) => answer.writeHead(307, { location }).end());
    const { axios } = await startBalancer([a.instance]);
    await expect(axios.post('http://orders/')).rejects.toMatchObject({ status: 307 });
    await expect(axios.post('http://orders/', {}, { maxRedirects: 1 })).rejects.toMatchObject({
      code: 'ECONNREFUSED',
    });
    expect(a.requests).toHaveLength(2);
  });
});

describe('retries', () => {
  it('moves a POST on when the connection is refused, unless its body is a stream', async () => {
    const [dead, b] = [instanceAt('dead', await freePort()), await startProvider('b')];
    const options = { setAside: { enabled: false } };
    const { axios } = await startBalancer([dead, b.instance], { ...FIRST, options });
    await axios.post('http://orders/', { n: 1 });
    const form = new FormData();
    form.set('field', 'value');
    await axios.post('http://orders/', form);
    await expect(axios.post('http://orders/', Readable.from(['x']))).rejects.toThrow(/REFUSED/);
    expect(b.requests.map(({ body }) => body)).toEqual(['{"n":1}', expect.stringMatching(/value/)]);
  });

  it('repeats a request that may have arrived only if it is idempotent', async () => {
    const [bad, b] = [await startResetting(), await startProvider('b')];
    const options = { setAside: { enabled: false } };
    const { axios } = await startBalancer([bad.instance, b.instance], { ...FIRST, options });
    const send = (config: LoadBalancedRequestConfig) =>
      axios({ url: 'http://orders/', ...config }).then(
        ({ data }) => data,
        ({ code }) => code,
      );
    for (const method of ['GET', 'PUT', 'DELETE']) expect(await send({ method })).toBe('b');
    for (const method of ['POST', 'PATCH']) expect(await send({ method })).toBe('ECONNRESET');
    expect(await send({ method: 'POST', loadBalancer: { idempotent: true } })).toBe('b');
    expect(await send({ method: 'PUT', loadBalancer: { idempotent: false } })).toBe('ECONNRESET');
  });

  it('sends no POST into connections that the provider has just closed', async () => {
    const a = await startProvider('a');
    const { axios } = await startBalancer([a.instance]);
    for (let round = 0; round < 10; round++) {
      await Promise.all([1, 2, 3].map(() => axios.post('http://orders/', { round })));
      a.server.closeIdleConnections();
    }
    expect(a.requests).toHaveLength(30);
  });

  it('repeats a GET whose answer is cut off', async () => {
    const bad = await startProvider('bad', (_, answer) =>
      answer.writeHead(200, { 'content-length': 9 }).write('x', () => answer.destroy()),
    );
    const b = await startProvider('b');
    const { axios } = await startBalancer([bad.instance, b.instance], FIRST);
    expect((await axios.get('http://orders/')).data).toBe('b');
  });

  it('repeats a GET after the read time-out', async () => {
    const [silent, b] = [await startProvider('silent', () => {}), await startProvider('b')];
    const properties = { 'orders.ribbon.ReadTimeout': 1000 };
    const { axios } = await startBalancer([silent.instance, b.instance], { ...FIRST, properties });
    expect((await axios.get('http://orders/')).data).toBe('b');
  });

  it('moves a POST on when no connection is ready in time', async () => {
    // On loopback, only a TLS handshake can be left hanging.
    const mute = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
    onTestFinished(() => void mute.close());
    await once(mute, 'listening');
    const securePort = { $: (mute.address() as AddressInfo).port, '@enabled': 'true' };
    const [b, clock] = [await startProvider('b'), new FakeClock()];
    const instances = [instanceAt('mute', 1, { securePort }), b.instance];
    const { axios, logs } = await startBalancer(instances, { ...FIRST, clock });
    const call = axios.post('http://orders/');
    await once(mute, 'connection');
    clock.advance(2000);
    expect((await call).data).toBe('b');
    expect(logs.matching(/set aside: no connection in 2000 ms/)).toHaveLength(1);
  });

  it('retries the listed statuses only, and hands over the last answer', async () => {
    const bad = await startProvider('bad', ({ url }, answer) =>
      answer.writeHead(Number(url!.slice(1))).end('{"why":"busy"}'),
    );
    const options = { retry: { retryableStatusCodes: '503' } };
    const { axios } = await startBalancer([bad.instance], { options });
    await expect(axios.get('http://orders/500')).rejects.toMatchObject({ status: 500 });
    await expect(axios.get('http://orders/503')).rejects.toMatchObject({
      response: { data: { why: 'busy' } },
      config: { url: 'http://orders/503' },
    });
    expect(bad.requests.map(({ url }) => url)).toEqual(['/500', '/503', '/503']);
  });
});

describe('axios', () => {
  it('honours validateStatus, responseType, timeout and signal', async () => {
    const a = await startProvider('a', ({ url }, answer) => {
      if (url === '/') answer.writeHead(404).end('none');
    });
    const { axios, http } = await startBalancer([a.instance]);
    const config = { validateStatus: () => true, responseType: 'stream' } as const;
    expect(await text((await axios.get('http://orders/', config)).data)).toBe('none');

    const giveUp = new AbortController();
    const call = firstValueFrom(http.get('http://orders/wait', { signal: giveUp.signal }));
    await expect.poll(() => a.requests).toHaveLength(2);
    giveUp.abort();
    await expect(call).rejects.toMatchObject({ code: 'ERR_CANCELED' });
    expect(a.requests).toHaveLength(2);
    await expect(axios.get('http://orders/wait', { timeout: 20 })).rejects.toThrow(/of 20ms/);
  });

  it("neither changes nor inherits the host's axios", async () => {
    const a = await startProvider('a');
    globalAxios.defaults.headers.common.Authorization = 'for somebody else';
    onTestFinished(() => {
      delete globalAxios.defaults.headers.common.Authorization;
    });
    const { app, axios } = await startBalancer([a.instance], { imports: [HttpModule] });
    await axios.get('http://orders/');
    await firstValueFrom(app.get(HttpService).get(a.instance.uri, { proxy: false }));
    const sent = a.requests.map(({ headers }) => headers.authorization);
    expect(sent).toEqual([undefined, 'for somebody else']);
  });

  it("balances a user's instance, whose interceptors see one call", async () => {
    const [bad, b] = [await startResetting(), await startProvider('b')];
    const { balancer } = await startBalancer([bad.instance, b.instance], FIRST);
    const own = balancer.attach(balancer.attach(globalAxios.create({ baseURL: 'http://orders' })));
    const intercept = vi.fn((config) => config);
    own.interceptors.request.use(intercept);
    expect((await own.get('/items')).data).toBe('b');
    expect(intercept).toHaveBeenCalledOnce();
  });

  it('reuses a connection, and closes it with the app', async () => {
    const a = await startProvider('a');
    a.server.keepAliveTimeout = 60_000;
    const { axios, close } = await startBalancer([a.instance], { options: { idleTimeout: '1m' } });
    for (let n = 0; n < 3; n++) await axios.get('http://orders/');
    expect(a.sockets.size).toBe(1);
    await close();
    await expect.poll(() => a.sockets.size).toBe(0);
  });

  it.each([
    ['its own limit', 50, 60_000],
    ["the provider's Keep-Alive header", 60_000, 2000],
  ])('is the one to close an idle connection, by %s', async (_, idleTimeout, providerLimit) => {
    const a = await startProvider('a');
    a.server.keepAliveTimeout = providerLimit;
    const closedByCaller = once(a.server, 'connection').then(([socket]) => once(socket, 'end'));
    const { axios } = await startBalancer([a.instance], { options: { idleTimeout } });
    await axios.post('http://orders/');
    await closedByCaller;
    expect((await axios.post('http://orders/')).data).toBe('a');
  });
});
