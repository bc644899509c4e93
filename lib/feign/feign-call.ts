import { commandSignal } from '../common/command-signal.js';
import { isCallerStatus } from '../hystrix/caller-error.js';
import type { CircuitBreaker } from '../hystrix/circuit-breaker.js';
import type { Endpoint } from './contract.js';
import { defaultDecoder, defaultEncoder } from './default-codecs.js';
import type { ClientPolicy } from './feign-settings.js';
import type { FeignTransport } from './feign-transport.js';
import { FeignError } from './feign.error.js';
import type { FallbackFactory, FeignHooks, FeignResponse } from './hooks.js';
import { buildRequest } from './request-builder.js';

/** What is known of a method at start-up. */
export interface MethodPlan {
  readonly endpoint: Endpoint;
  readonly policy: ClientPolicy;
  readonly transport: FeignTransport;
  readonly breaker?: CircuitBreaker;
}

/** The user's objects, which may be made anew for each request. */
export interface Helpers extends FeignHooks {
  readonly fallbacks?: FallbackFactory<object>;
}

export async function callMethod(
  plan: MethodPlan,
  helpers: Helpers,
  args: readonly unknown[],
): Promise<unknown> {
  const { endpoint, policy, transport, breaker } = plan;
  const { encoder = defaultEncoder, requestInterceptors = [], fallbacks } = helpers;
  // Outside the breaker: a wrong argument says nothing of the service.
  const request = buildRequest(endpoint, policy, encoder, args);
  let status: number | undefined;
  const exchange = async (signal?: AbortSignal): Promise<unknown> => {
    for (const interceptor of requestInterceptors) await interceptor.apply(request);
    const response = await transport.send(request, policy, signal);
    status = response.status;
    return resultOf(response, plan, helpers);
  };
  if (!breaker) return exchange(commandSignal());
  return breaker.execute(exchange, {
    // By the status, since an error decoder may throw anything.
    ignores: () => isCallerStatus(status),
    fallback: fallbacks && ((cause) => fallBack(fallbacks.create(cause), endpoint, args, cause)),
  });
}

function resultOf(
  response: FeignResponse,
  { endpoint: { key }, policy }: MethodPlan,
  { decoder, errorDecoder }: Helpers,
): unknown {
  const { status } = response;
  if (status === 404 && policy.dismisses404) return undefined;
  if (status < 200 || status > 299) {
    const own = errorDecoder?.decode(key, response);
    throw own ?? new FeignError(key, `got status ${status} from ${policy.name}`, { response });
  }
  if (decoder) return decoder.decode(response);
  try {
    return defaultDecoder.decode(response);
  } catch {
    // The parser's message quotes the body.
    throw new FeignError(key, 'got a body that does not match its Content-Type', { response });
  }
}

function fallBack(
  fallback: object,
  { name, key }: Endpoint,
  args: readonly unknown[],
  cause: unknown,
): unknown {
  const method: unknown = Reflect.get(fallback, name);
  if (typeof method === 'function') return Reflect.apply(method, fallback, args);
  throw new TypeError(`${key} failed, and its fallback has no such method`, { cause });
}
