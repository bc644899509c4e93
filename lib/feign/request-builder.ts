import type { Readable } from 'node:stream';
import { describeError } from '../common/log-text.js';
import {
  arrivalHeaderOf,
  dropTransportHeaders,
  isCopyOfIncoming,
  isStream,
} from '../loadbalancer/http/transport-headers.js';
import type { BodyStreams } from './body-streams.js';
import type { Endpoint } from './contract.js';
import type { ClientPolicy } from './feign-settings.js';
import type { Encoder, FeignRequest } from './hooks.js';
import { Multipart } from './multipart.js';
import { appendAll, RequestHeaders, setHeaders } from './request-values.js';

const MULTIPART = 'multipart/form-data';

/** A request, and what its interceptors do not see. */
export interface PreparedCall {
  readonly request: FeignRequest & { readonly headers: RequestHeaders };
  /** A body that is read while it is sent, and the argument that it came from. */
  readonly upload?: { readonly data: Readable | Blob | Multipart; readonly source?: unknown };
  /** Whether the body can be sent only once. */
  readonly isOneShot: boolean;
  /** These hold even if the headers of an incoming request are copied over them. */
  readonly declared: { readonly host: string | null; readonly type: string | null };
  readonly signal?: AbortSignal;
}

/** The request for one call, or a `TypeError` that names the method and the wrong argument. */
export function buildRequest(
  endpoint: Endpoint,
  policy: ClientPolicy,
  encoder: Encoder,
  args: readonly unknown[],
  streams: BodyStreams,
): PreparedCall {
  const query = new URLSearchParams();
  const headers = new RequestHeaders(policy.headers);
  endpoint.headers.forEach((value, name) => headers.set(name, value));
  const variables = new Map<string, unknown>();
  const bodyParameter = endpoint.parameters.find(({ place }) => place === 'body');
  const body = bodyParameter && args[bodyParameter.index];
  let parts: Multipart | undefined;
  let signal: AbortSignal | undefined;
  try {
    for (const { index, place, name, part } of endpoint.parameters) {
      const value = args[index];
      if (place === 'path') variables.set(name ?? '', value);
      else if (place === 'query') appendAll(query, name, value);
      else if (place === 'part') (parts ??= new Multipart(streams)).append(name ?? '', value, part);
      else if (place === 'signal') signal = signalOf(value);
      else if (place === 'body') continue;
      else if (name !== undefined) setHeaders(headers, name, value);
      else setHeaderMap(headers, value, body);
    }
    for (const [name, values] of policy.query) {
      if (!query.has(name)) appendAll(query, name, values);
    }
    const { key: methodKey, verb: method } = endpoint;
    const path = endpoint.path.expand(variables);
    const request: PreparedCall['request'] = { methodKey, method, path, query, headers };
    const data = parts ?? uploadOf(body, headers, streams);
    if (data instanceof Multipart) headers.set('content-type', MULTIPART);
    if (!data && body !== undefined) request.body = encoder.encode(body, request);
    return {
      request,
      upload: data && { data, source: body },
      isOneShot: streams.signal !== undefined,
      declared: { host: headers.get('host'), type: headers.get('content-type') },
      signal,
    };
  } catch (cause) {
    throw new TypeError(`${endpoint.key}: ${describeError(cause)}`, { cause });
  }
}

/** The object may be all the headers of an incoming request, which may describe another body. */
function setHeaderMap(headers: Headers, value: unknown, body: unknown): void {
  const given = new RequestHeaders();
  setHeaders(given, undefined, value, { mayBeCopy: true });
  const fields = Object.fromEntries(given);
  if (given.sawPseudoHeader || isCopyOfIncoming(fields)) {
    dropTransportHeaders(fields, body, true);
    delete fields['content-type'];
  }
  for (const [name, text] of Object.entries(fields)) headers.set(name, text);
}

function signalOf(value: unknown): AbortSignal | undefined {
  if (value instanceof AbortSignal) return value;
  if (value === undefined || value === null) return undefined;
  throw new TypeError('a @RequestSignal must be an AbortSignal');
}

function uploadOf(
  body: unknown,
  headers: Headers,
  streams: BodyStreams,
): Readable | Blob | Multipart | undefined {
  if (body instanceof FormData) {
    const parts = new Multipart(streams);
    for (const [name, value] of body) parts.append(name, value);
    return parts;
  }
  if (!(body instanceof Blob || isStream(body))) return undefined;
  // A form of the form-data package knows its boundary.
  const { getHeaders } = body as { getHeaders?: () => unknown };
  if (typeof getHeaders === 'function') setHeaders(headers, undefined, getHeaders.call(body));
  for (const name of ['content-type', 'content-encoding']) {
    // An incoming request says how its bytes are to be read.
    if (!headers.has(name)) setHeaders(headers, name, arrivalHeaderOf(body, name));
  }
  const own = body instanceof Blob ? body.type : '';
  const type = headers.get('content-type') ?? (own || 'application/octet-stream');
  headers.set('content-type', type);
  // axios sends a Blob's own type.
  return body instanceof Blob ? body.slice(0, body.size, type) : streams.adopt(body);
}
