import type { IncomingMessage } from 'node:http';
import type { HeaderMap } from '../filters/request-context.js';
import { type CorsPolicy, isPreflight } from './cors-policy.js';

const VARY = 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers';

export interface CorsVerdict {
  /** For the answer, whoever gives it. */
  readonly headers: HeaderMap;
  /** Set if the request goes no further: it is a preflight, or it is refused. */
  readonly status: number | undefined;
}

export function judgeCors(policy: CorsPolicy, request: IncomingMessage): CorsVerdict {
  const { origin } = request.headers;
  const status = isPreflight(request) ? 200 : undefined;
  // A cache must not give this answer to a page of another origin.
  if (origin === undefined || isOwnOrigin(request, origin)) {
    return { headers: { vary: VARY }, status };
  }
  const headers = policy.grant(request, origin);
  if (!headers) return { headers: { vary: VARY }, status: 403 };
  headers.vary = VARY;
  return { headers, status };
}

function isOwnOrigin({ headers, socket }: IncomingMessage, origin: string): boolean {
  // Behind a proxy that ends TLS, only the browser knows. No page can set this header.
  if (headers['sec-fetch-site'] === 'same-origin') return true;
  const [scheme, usualPort] = 'encrypted' in socket ? ['https', ':443'] : ['http', ':80'];
  const own = `${scheme}://${headers.host ?? String(headers[':authority'])}`;
  return origin === own || origin + usualPort === own || origin === own + usualPort;
}
