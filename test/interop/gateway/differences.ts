// Where our gateway differs from Spring's on purpose. docs/gateway-routes.md lists the same.
import type { Observation } from './observe.js';
import type { Probe } from './requests.js';

/** We resolve dot segments and merge slashes first, so Spring is asked for the path that results. */
export function forSpring(probe: Probe): Probe {
  if (!/\/(?:\/|\.\/|\.\.\/|%2e%2e\/)/.test(probe.path)) return probe;
  return {
    ...probe,
    path: new URL(`http://edge.test${probe.path.replaceAll('//', '/')}`).pathname,
  };
}

/** What we do instead, for a request that Spring treats otherwise. */
export function ownOutcome({ path, method, headers }: Probe): object | undefined {
  // An encoded control character is refused.
  if (path.includes('%00')) return { status: 400, received: [] };
  // Spring decodes the query, so that `%26` begins another parameter.
  if (path.startsWith('/redirect-query?')) {
    const location = path.replace('/redirect-query', 'https://elsewhere.test/a');
    return { status: 301, headers: { location } };
  }
  // Spring decodes the prefix too.
  if (path === '/str%69p/a') {
    return { received: [{ url: '/a', headers: { 'x-forwarded-prefix': '/str%69p' } }] };
  }
  // A preflight without a route is the app's. Spring answers 200, and grants nothing either.
  if (path === '/method' && method === 'OPTIONS' && headers?.origin) return { status: 404 };
  return undefined;
}

function without(headers: Record<string, string>, names: string[]) {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));
}

/** Leaves out what differs in every request, or from one run to the next. */
export function comparable({ received, status, headers, body }: Observation) {
  // Each framework has its own error page.
  const isErrorPage = received.length === 0 && (status === 400 || status === 404);
  const isFallback = body === 'fallback';
  const ofFramework = isErrorPage || isFallback ? ['content-type', 'etag', 'x-powered-by'] : [];
  return {
    status,
    body: isErrorPage ? undefined : body,
    headers: {
      ...without(headers, ofFramework),
      vary: headers.vary?.split(', ').sort(),
      // The bucket gains a token each second.
      'x-ratelimit-remaining': 'x-ratelimit-remaining' in headers,
    },
    received: received.map((request) => ({
      ...request,
      // Spring drops the mark of an empty query.
      url: request.url?.replace(/\?$/, ''),
      headers: {
        // We add `Via`, by which a loop is found.
        ...without(request.headers, ['via']),
        forwarded: request.headers.forwarded?.replace(/:\d+"$/, ':port"'),
      },
    })),
  };
}
