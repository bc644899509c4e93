import { describeError } from '../common/log-text.js';
import type { Endpoint } from './contract.js';
import type { ClientPolicy } from './feign-settings.js';
import type { Encoder, FeignRequest } from './hooks.js';
import { appendAll, setHeaders } from './request-values.js';

/** The request for one call, or a `TypeError` that names the method and the wrong argument. */
export function buildRequest(
  endpoint: Endpoint,
  policy: ClientPolicy,
  encoder: Encoder,
  args: readonly unknown[],
): FeignRequest {
  const query = new URLSearchParams();
  const headers = new Headers(policy.headers);
  endpoint.headers.forEach((value, name) => headers.set(name, value));
  const variables = new Map<string, unknown>();
  let body: unknown;
  try {
    for (const { index, place, name } of endpoint.parameters) {
      if (place === 'path') variables.set(name ?? '', args[index]);
      else if (place === 'query') appendAll(query, name, args[index]);
      else if (place === 'header') setHeaders(headers, name, args[index]);
      else body = args[index];
    }
    for (const [name, values] of policy.query) {
      if (!query.has(name)) appendAll(query, name, values);
    }
    const { key: methodKey, verb: method } = endpoint;
    const path = endpoint.path.expand(variables);
    const request: FeignRequest = { methodKey, method, path, query, headers };
    if (body !== undefined) request.body = encoder.encode(body, request);
    return request;
  } catch (cause) {
    throw new TypeError(`${endpoint.key}: ${describeError(cause)}`, { cause });
  }
}
