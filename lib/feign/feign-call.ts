import { finished } from 'node:stream';
import { commandSignal, joinCommandSignal, runWithSignal } from '../common/command-signal.js';
import { leaveRetriesToCommand } from '../common/retry-scope.js';
import { isCallerStatus } from '../hystrix/caller-error.js';
import type { CircuitBreaker } from '../hystrix/circuit-breaker.js';
import { isIdempotent } from '../loadbalancer/call-options.js';
import { BodyStreams } from './body-streams.js';
import type { Endpoint } from './contract.js';
import { decodeBody, defaultEncoder } from './default-codecs.js';
import type { ClientPolicy } from './feign-settings.js';
import type { FeignTransport, Received } from './feign-transport.js';
import { FeignError } from './feign.error.js';
import type { FallbackFactory, FeignHooks } from './hooks.js';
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
  const streams = new BodyStreams();
  let received: Received | undefined;
  let isOver = false;
  try {
    // Outside the breaker: a wrong argument says nothing of the service.
    const call = buildRequest(endpoint, policy, encoder, args, streams);
    const own = anyOf(call.signal, streams.signal);
    const intercept = async (): Promise<void> => {
      for (const interceptor of requestInterceptors) await interceptor.apply(call.request);
    };
    let intercepted: Promise<void> | undefined;
    const exchange = async (command?: AbortSignal): Promise<unknown> => {
      // The command ends with the headers, so a streamed body needs the caller's own signal too.
      const signal = anyOf(command, own);
      signal?.throwIfAborted();
      // Once for a call, however many attempts its breaker makes.
      await (intercepted ??= intercept());
      received = await transport.send(call, policy, endpoint.responseType === 'stream', signal);
      // A breaker has given up on this call without aborting it.
      if (isOver) received.stream?.destroy();
      return resultOf(received, plan, helpers);
    };
    // A streamed body cannot be sent twice. For a balanced call, the balancer checks the method.
    const isRepeatable = !call.isOneShot && (!policy.url || isIdempotent(call.request.method));
    if (!breaker) {
      leaveRetriesToCommand(isRepeatable);
      return await exchange(commandSignal());
    }
    const guarded = (): Promise<unknown> =>
      breaker.execute(exchange, {
        isRepeatable,
        // By the status, since an error decoder may throw anything.
        ignores: () => isCallerStatus(received?.status),
        fallback:
          fallbacks && ((cause) => fallBack(fallbacks.create(cause), endpoint, args, cause)),
      });
    // The breaker treats the caller's abort as an outer command's: no failure, and no fallback.
    const outer = own && joinCommandSignal(own);
    return await (outer ? runWithSignal(outer, guarded) : guarded());
  } finally {
    isOver = true;
    // A service may begin its answer while it still reads the request.
    if (received?.stream) finished(received.stream, () => streams.close());
    else streams.close();
  }
}

function anyOf(first?: AbortSignal, second?: AbortSignal): AbortSignal | undefined {
  return first && second ? AbortSignal.any([first, second]) : (first ?? second);
}

function resultOf(response: Received, plan: MethodPlan, helpers: Helpers): unknown {
  const { status, headers } = response;
  const body = bodyOf(response, plan, helpers);
  if (!plan.endpoint.responseEntity) return body;
  return Promise.resolve(body).then((decoded) => ({ status, headers, body: decoded }));
}

function bodyOf(
  response: Received,
  { endpoint: { key, responseType }, policy: { name, dismisses404, bigIntegers } }: MethodPlan,
  { decoder, errorDecoder }: Helpers,
): unknown {
  const { status } = response;
  if (status === 404 && dismisses404) return undefined;
  if (status < 200 || status > 299) {
    const own = errorDecoder?.decode(key, response);
    throw (
      own ?? new FeignError(key, `got status ${status} from ${name}`, { response, bigIntegers })
    );
  }
  if (responseType) return response.stream ?? response.body;
  if (decoder) return decoder.decode(response);
  try {
    return decodeBody(response, bigIntegers);
  } catch {
    // The parser's error is dropped, since its message quotes the body.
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
