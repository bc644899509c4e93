import type { Endpoint } from './endpoint.js';
import {
  type EndpointRequest,
  type EndpointResponse,
  type ReadResponse,
  RegistryRequestError,
} from './endpoint-http.js';

const MAX_REDIRECTS = 10;
const REDIRECT_STATUSES = new Set([301, 302, 307, 308]);

export interface Exchange<Content> {
  /** The registry that gave the answer. */
  readonly endpoint: Endpoint;
  readonly response: ReadResponse<Content>;
}

export function isRedirect({ status }: EndpointResponse): boolean {
  return REDIRECT_STATUSES.has(status);
}

/** Repeats the request wherever it is sent on to. Credentials go only to their own origin. */
export async function sendFollowingRedirects<Content>(
  send: (endpoint: Endpoint) => Promise<ReadResponse<Content>>,
  first: Endpoint,
  request: EndpointRequest,
  known: readonly Endpoint[],
): Promise<Exchange<Content>> {
  let endpoint = first;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const response = await send(endpoint);
    if (!isRedirect(response)) return { endpoint, response };
    const target = baseOf(response.headers.location, endpoint, request);
    const owner = [first, ...known].find(({ url }) => new URL(url).origin === target.origin);
    endpoint = { url: target.href, zone: first.zone, authorization: owner?.authorization };
  }
  throw new RegistryRequestError(`more than ${MAX_REDIRECTS} redirects`);
}

function baseOf(location: string | undefined, from: Endpoint, { path }: EndpointRequest): URL {
  const target =
    location && URL.canParse(location, from.url) ? new URL(location, from.url + path) : undefined;
  const basePath = target && /^(.*?\/)(?:apps|vips)(?:\/|$)/.exec(target.pathname)?.[1];
  if (!target || !basePath || !/^https?:$/.test(target.protocol)) {
    throw new RegistryRequestError('redirected to something that is not a registry');
  }
  if (from.url.startsWith('https:') && target.protocol === 'http:') {
    throw new RegistryRequestError('redirected from https to http');
  }
  return new URL(target.origin + basePath);
}
