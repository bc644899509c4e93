import { Injectable, UnauthorizedException } from '@nestjs/common';
import { expect, it } from 'vitest';
import {
  type Arguments,
  type GatewayFilter,
  GatewayFilterFactory,
} from '../../lib/gateway/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startProvider } from '../support/balancing.js';
import { type Filter, rateLimiter, startFiltered } from '../support/filtered-routes.js';

/** Gives each case a route, whose id stands in for `~`. */
async function startCases(cases: [Filter[], ...unknown[]][], target: { port: number }, setup = {}) {
  const withId = (text: string, index: number) => text.replaceAll('~', `r${index}`);
  const routes = cases.map(([filters], index) => [
    `r${index}`,
    JSON.parse(withId(JSON.stringify(filters), index)),
  ]);
  const uri = `http://127.0.0.1:${target.port}`;
  return { withId, ...(await startFiltered(uri, Object.fromEntries(routes), setup)) };
}

it.each(ADAPTERS)('changes the path and the query on %s', async (adapter) => {
  const cases: [Filter[], string, string | number][] = [
    [['StripPrefix=1'], '/~/a%20b/c/?q=%2f', '/a%20b/c/?q=%2f'],
    [['StripPrefix'], '/~', '/'],
    [['StripPrefix=5'], '/~/a', '/'],
    [['PrefixPath=/p/{v}', 'PrefixPath=/again'], '/~/%C3%A9', '/p/%C3%A9/~/%C3%A9'],
    [['SetPath=/to/{v}'], '/~/a%3Fb%25/c?q', '/to/a%3Fb%25?q'],
    [['SetPath=/to/{other}'], '/~/a', 500],
    [['RewritePath=/~/(?<rest>.*), /new/$\\{rest}'], '/~/a/b', '/new/a/b'],
    [['RewritePath=/~/(a)(x)?, /$10$2\\$&$0'], '/~/a', '/a0$&/~/a'],
    [['RewritePath=a, b'], '/~/aa', '/~/bb'],
    [['RewritePath=/~(?<all>/?.*), $\\{all}'], '/~', '/'],
    [['RewritePath=/~/x(.*), /public/$1'], '/~/x../admin', 400],
    [['RewritePath=/~/x(.*), /public/$1'], '/~/x%2e%2E/admin', 400],
    [
      ['AddRequestParameter=a, {v}'],
      '/~/x&y?a=1&b=c+d&a=%e9&e',
      '/~/x&y?a=1&a=%E9&a=x%26y&b=c%20d&e',
    ],
    [['RemoveRequestParameter=role'], '/~?role=1&r%6fle=2', '/~'],
    [['RewriteRequestParameter=a, new'], '/~?a=1&b=&a=2', '/~?b=&a=new'],
  ];
  const target = await startProvider('', ({ url }, answer) => answer.end(url));
  const { call, withId } = await startCases(cases, target, { adapter });
  for (const [index, [filters, path, expected]] of cases.entries()) {
    const { status, text } = await call(withId(path, index));
    const found = status === 200 ? text : String(status);
    expect.soft(found, JSON.stringify(filters)).toBe(withId(String(expected), index));
  }
});

it("changes the request's headers", async () => {
  const cases: [Filter[], string, string | undefined][] = [
    [['AddRequestHeader=X-A, b-{v}'], 'x-a', 'a, b-%E2%82%AC'],
    [['SetRequestHeader=X-A, {"k":1}'], 'x-a', '{"k":1}'],
    [['RemoveRequestHeader=X-A'], 'x-a', undefined],
    [['MapRequestHeader=X-A, X-B'], 'x-b', 'a'],
    [
      ['AddRequestHeadersIfNotPresent=X-A:no,X-B:1,X-B:2', 'MapRequestHeader=X-B,X-A'],
      'x-a',
      'a, 1, 2',
    ],
    [['PreserveHostHeader'], 'host', 'shop.test'],
    [['SetRequestHostHeader=inner.test', 'PreserveHostHeader'], 'host', 'inner.test'],
  ];
  const target = await startProvider('');
  const { call } = await startCases(cases, target);
  for (const [index, [filters, name, expected]] of cases.entries()) {
    await call(`/r${index}/%E2%82%AC`, { headers: { 'x-a': 'a', host: 'shop.test' } });
    expect.soft(target.requests[index]?.headers[name], JSON.stringify(filters)).toBe(expected);
  }
});

it('changes the answer, with the last filter first', async () => {
  const secure = { name: 'SecureHeaders', args: { disable: 'referrer-policy' } };
  const cases: [Filter[], string, string | undefined, number?][] = [
    [['AddResponseHeader=X-A, 1', 'AddResponseHeader=X-A, {v}'], 'x-a', 'a, b, a, v, 1'],
    [['AddResponseHeader=X-A, 1, false'], 'x-a', 'a, b, a'],
    [['SetResponseHeader=X-A, 1', 'RemoveResponseHeader=X-A'], 'x-a', '1'],
    [['RemoveResponseHeader=X-A', 'SetResponseHeader=X-A, 1'], 'x-a', undefined],
    [['DedupeResponseHeader=X-B X-A'], 'x-a', 'a'],
    [['DedupeResponseHeader=X-A, RETAIN_UNIQUE'], 'x-a', 'a, b'],
    [['DedupeResponseHeader=X-A, RETAIN_LAST', 'AddResponseHeader=X-A, z'], 'x-a', 'z'],
    [['RewriteResponseHeader=X-A, (?<c>a), <$\\{c}>'], 'x-a', '<a>, b, <a>'],
    [['RewriteLocationResponseHeader'], 'location', 'http://shop.test/x'],
    [
      ['RewriteLocationResponseHeader=NEVER_STRIP, Location, a.test'],
      'location',
      'http://a.test/v2/x',
    ],
    [['SetStatus=UNAUTHORIZED'], 'x-was', '[200]', 401],
    [['SecureHeaders'], 'x-frame-options', 'SAMEORIGIN'],
    [[secure], 'referrer-policy', undefined],
    [['RedirectTo=301, https://a.test/x#y, true'], 'location', 'https://a.test/x?q=1#y', 301],
    [['AddResponseHeader=X-A, 1', 'RedirectTo=FOUND, /x'], 'x-a', undefined, 302],
  ];
  const headers = { 'x-a': ['a', 'b', 'a'], location: 'http://inner.test:81/v2/x' };
  const target = await startProvider('', (_, answer) => answer.writeHead(200, headers).end());
  const properties = {
    'spring.cloud.gateway.set-status.original-status-header-name': 'X-Was',
    'spring.cloud.gateway.server.webflux.filter.secure-headers.frame-options': 'SAMEORIGIN',
  };
  const { call } = await startCases(cases, target, { properties });
  for (const [index, [filters, name, value, status = 200]] of cases.entries()) {
    const answer = await call(`/r${index}/v?q=1`, { headers: { host: 'shop.test' } });
    expect
      .soft([answer.status, answer.headers[name]], JSON.stringify(filters))
      .toEqual([status, value]);
  }
});

it('refuses a large body, whether or not it states its length', async () => {
  const target = await startProvider('');
  const { call } = await startCases(
    [[[{ name: 'RequestSize', args: { maxSize: '1KB' } }]]],
    target,
  );
  const post = (size: number, headers = {}) =>
    call('/r0', { method: 'POST', body: 'x'.repeat(size), headers });
  const chunked = { 'transfer-encoding': 'chunked' };
  expect((await post(1500)).headers.errormessage).toMatch(/is 1.5 kB where .* is 1.0 kB$/);
  expect((await post(1025, chunked)).status).toBe(413);
  expect([(await post(1024)).status, (await post(1024, chunked)).status]).toEqual([200, 200]);
  expect(target.requests.map(({ body }) => body.length)).toEqual([1024, 1024]);
});

@Injectable()
class RoleGatewayFilterFactory extends GatewayFilterFactory {
  override shortcutFieldOrder = () => ['role'];

  apply(args: Arguments): GatewayFilter {
    const role = args.text('role');
    return {
      async onRequest({ request, requestHeaders, variables }) {
        if (request.headers.role !== role) throw new UnauthorizedException();
        requestHeaders['x-order'] = [requestHeaders['x-order'] ?? [], `${variables.v}`].flat();
      },
      async onResponse(context) {
        context.setResponseBody(`<${String(await context.readResponseBody())}>`);
      },
    };
  }
}

it("runs the app's own filters, with default filters in between as in Spring", async () => {
  const target = await startProvider('a');
  const defaults = ['AddRequestHeader=X-Order, d1', 'AddRequestHeader=X-Order, d2'];
  const { call } = await startCases([[['Role=admin', 'AddRequestHeader=X-Order, r2']]], target, {
    providers: [RoleGatewayFilterFactory],
    properties: { 'spring.cloud.gateway.default-filters': defaults },
  });
  expect((await call('/r0/r1')).status).toBe(401);
  expect((await call('/r0/r1', { headers: { role: 'admin' } })).text).toBe('<a>');
  expect(target.requests).toMatchObject([{ headers: { 'x-order': 'd1, r1, d2, r2' } }]);
});

it.each<[Filter, RegExp]>([
  ['TokenRelay', /no filter has this name/],
  ['StripPrefx=1', /the nearest is StripPrefix/],
  ['StripPrefix=one', /"parts" must be a whole number/],
  ['AddRequestHeader=X-A', /"value" is missing/],
  ['AddRequestHeader=X-A, b, c', /takes 2 arguments/],
  ['AddRequestHeader=X A, b', /must be a header's name/],
  ['RewritePath=/(a, /', /"regexp" must be a regular expression/],
  ['RewritePath=/(?<a>.*), /$\\{b}', /names no group/],
  ['RedirectTo=200, /x', /from 300 to 399/],
  [{ name: 'Retry', args: { retrys: 1 } }, /"retrys" is unknown/],
  [{ name: 'Retry', args: { exceptions: 'com.acme.Oops' } }, /"exceptions" must be one of/],
  [{ name: 'CircuitBreaker', args: { fallbackUri: 'lb://a' } }, /forward:\/fallback/],
  [rateLimiter(1, 1, { 'key-resolver': '#{@none}' }), /must name one KeyResolver/],
])('does not start with %j', async (filter, cause) => {
  const starting = startFiltered('http://127.0.0.1:1', { a: [filter] });
  await expect(starting).rejects.toThrow(cause);
  await expect(starting).rejects.toThrow('routes[0].filters[0]');
});
