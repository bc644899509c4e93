export interface Probe {
  path: string;
  method?: string;
  headers?: Record<string, string | string[]>;
  body?: string;
}

/** Has the target answer with this status and these headers. */
function answer(status: number, headers: Record<string, string | string[]> = {}) {
  return { 'x-answer': JSON.stringify({ status, headers }) };
}

const at = (...paths: string[]): Probe[] => paths.map((path) => ({ path }));

const withHeader = (path: string, name: string, values: (string | string[])[]): Probe[] =>
  values.map((value) => ({ path, headers: { [name]: value } }));

const below = (prefixes: string[], tails: string[]) =>
  at(...prefixes.flatMap((prefix) => tails.map((tail) => prefix + tail)));

const PATH_ROUTES = ['/plain', '/strip', '/two/x', '/prefix', '/rewrite', '/set', '/orders'];

const TAILS = [
  ...['', '/', '/a', '/a/', '/a/b/c', '/A.b', '/a%20b', '/a+b', '/a%2Bb', '/caf%C3%A9', '/%41'],
  ...['/caf%c3%a9', '/%F0%9F%99%82', '/a%25b', '/a%2520b', '/a%3Fb', '/a%23b', '/a%3Bb', '/a:b@c'],
  ...['/a,b=c', "/!$&'()*", '/~a', '/$1', '/%7Bid%7D', '/a%2Fb', '/a;v=1', '/a;v=1/b', '/a//b'],
  ...['/a/./b', '/a/../b', '/a/%2e%2e/b', '/a%5Cb', '/a%00b', '/a%zz', '/%FF'],
  ...[
    '/a?',
    '/a?x',
    '/a?x=1&x=2&y=',
    '/a?x=a%20b+c',
    '/a?x=%26%3D%25',
    '/a?x=/y?z',
    '/a%20b?x=%C3%A9',
  ],
];

const QUERIES = [
  ...[
    '',
    '?a=1',
    '?colour=red',
    '?colour=red&a=1&colour=green',
    '?a=1&b=2&a=3',
    '?colour',
    '?a&b=',
  ],
  ...['?a=x%20y&colour=red', '?a=x+y&colour=red', '?a=%26%2B&colour=red', '?col%6Fur=red', '?a=1&'],
];

const ORIGINS = [
  ...['https://shop.test', 'https://SHOP.test', 'https://shop.test.evil.test', 'null'],
  ...['https://a.partner.test:9443', 'https://a.partner.test', 'http://edge.test'],
];

const cors = ['/cors/a', '/cors/open/a', '/own-cors/a', '/plain/a'].flatMap((path): Probe[] => {
  const preflight = (origin: string, method: string, more = {}) => ({
    path,
    method: 'OPTIONS',
    headers: { origin, 'access-control-request-method': method, ...more },
  });
  const origin = 'https://shop.test';
  return [
    ...withHeader(path, 'origin', ORIGINS),
    ...ORIGINS.map((each) => preflight(each, 'GET')),
    ...['PUT', 'POST', 'DELETE'].map((method) => preflight(origin, method)),
    ...['x-token', 'X-Token,content-type', 'x-token, x-other', 'x-other'].map((names) =>
      preflight(origin, 'GET', { 'access-control-request-headers': names }),
    ),
    ...['POST', 'HEAD', 'OPTIONS'].map((method) => ({ path, method, headers: { origin } })),
    { path, headers: { origin, ...answer(500, { vary: 'Accept' }) } },
    { path },
  ];
});

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];
const HOSTS = [
  'a.shops.test',
  'A.Shops.test',
  'a.b.shops.test',
  'a.shops.test:81',
  'a.b.deep.test',
];
const twice = { 'x-added': 'old', 'x-set': ['a', 'b'], 'x-removed': 'old' };
const repeated = ['a', 'b', 'a', 'c'];

export const PROBES: Probe[] = [
  ...below(PATH_ROUTES, TAILS),
  ...below(['/add-parameter', '/remove-parameter', '/set-parameter', '/redirect-query'], QUERIES),
  ...below(['/query?size&colour='], ['green', 'gr%65en', 'gr+n', 'greens', 'red&colour=green', '']),
  ...at('/query?colour=green', '/order/first/a', '/order/a', '/two', '/', '/unknown', '/PLAIN/a'),
  ...at('/pl%61in/a', '/plain;v=1/a', '/str%69p/a', '/plainer', '//plain/a', '/ORDERS/a'),
  ...at('/digits/12', '/digits/12/', '/digits/1a', '/files/a.txt', '/files/a/b.txt', '/files/.txt'),
  ...at('/one/a', '/one/ab', '/one/%C3%A9', '/rest', '/rest/a/b', '/exact', '/exact/'),
  ...at('/near', '/far', '/weight', '/after', '/before', '/between', '/status', '/redirect?a=1'),
  ...at('/header', '/cookie', '/host', '/request-headers', '/response-headers', '/breaker/a'),
  ...withHeader('/far', 'x-forwarded-for', ['10.0.0.1']),
  ...withHeader('/host', 'host', HOSTS),
  ...withHeader('/shop', 'host', HOSTS),
  ...withHeader('/header', 'x-id', ['12', '12a', '', ['a', '12'], 'a, 12']),
  ...withHeader('/cookie', 'cookie', ['kind=chip', 'a=1; kind=chop', 'kind=chips', 'Kind=chip']),
  ...METHODS.map((method) => ({ path: '/method', method })),
  ...['POST', 'PUT', 'PATCH', 'DELETE'].map((method) => ({
    path: '/strip/a',
    method,
    body: 'é=1',
  })),
  ...[1024, 1025].map((size) => ({ path: '/size', method: 'POST', body: 'x'.repeat(size) })),
  ...[201, 204, 304, 404, 503].map((status) => ({ path: '/plain/a', headers: answer(status) })),
  ...[200, 404, 409, 500].flatMap((status) => [
    { path: '/retry', headers: answer(status) },
    { path: '/retry', method: 'POST', body: 'again', headers: answer(status) },
    { path: '/retry', method: 'PUT', body: 'once', headers: answer(status) },
  ]),
  ...['/location/a', '/v2/location/a'].flatMap((path) =>
    ['http://inner.test:8080/v2/a?b=1', 'https://inner.test/a', '/v2/a'].map((location) => ({
      path,
      headers: answer(302, { location }),
    })),
  ),
  ...withHeader('/limited', 'x-user', ['ann', 'ann', 'ann', 'bob']),
  { path: '/limited' },
  { path: '/breaker/a', method: 'POST', body: 'lost' },
  { path: '/request-headers', headers: twice },
  { path: '/response-headers', headers: answer(200, twice) },
  {
    path: '/dedupe',
    headers: answer(200, { 'x-first': repeated, 'x-last': repeated, 'x-unique': repeated }),
  },
  { path: '/plain/a', headers: { authorization: 'Bearer a', cookie: 'a=1', 'x-two': ['a', 'b'] } },
  { path: '/plain/a', headers: answer(302, { 'set-cookie': ['a=1', 'b=2'], location: '/b' }) },
  { path: '/plain/a', headers: { 'proxy-authorization': 'a', te: 'gzip', 'keep-alive': 'a' } },
  {
    path: '/strip/a',
    headers: {
      'x-forwarded-for': '127.0.0.1',
      'x-forwarded-proto': 'https',
      'x-forwarded-host': 'a.test',
    },
  },
  {
    path: '/method',
    method: 'OPTIONS',
    headers: { origin: 'https://shop.test', 'access-control-request-method': 'PUT' },
  },
  ...cors,
  ...[
    { path: '/retry', headers: answer(500) },
    { path: '/size', method: 'POST', body: 'x'.repeat(1025) },
    ...at('/breaker/a', '/redirect'),
  ].map((probe: Probe) => ({ ...probe, headers: { ...probe.headers, origin: 'https://a.test' } })),
];
