import type { Type } from '@nestjs/common';
import type {
  Decoder,
  Encoder,
  ErrorDecoder,
  FallbackFactory,
  RequestInterceptor,
} from './hooks.js';
import { CLIENT } from './metadata.js';

/** `name`, `url` and `path` may hold placeholders. Nest makes the classes. */
export interface FeignClientOptions<Fallback = object> {
  /** The service to call. */
  name: string;
  /** A fixed address, called without the load balancer. */
  url?: string;
  /** A prefix for the paths of all methods. */
  path?: string;
  /** The client's name in the settings. Default: `name`. */
  contextId?: string;
  /** Whether a 404 gives `undefined` instead of an error. */
  decode404?: boolean;
  /** Has the client's methods, and answers when a call fails. It brings a circuit breaker. */
  fallback?: Type<Fallback>;
  /** Like `fallback`, but it is told the cause. */
  fallbackFactory?: Type<FallbackFactory<Fallback>>;
  /** They run in order, after those of `FeignModule.forRoot`. */
  requestInterceptors?: readonly Type<RequestInterceptor>[];
  encoder?: Type<Encoder>;
  decoder?: Type<Decoder>;
  errorDecoder?: Type<ErrorDecoder>;
}

type Fits<Fallback, Client> = [Fallback] extends [Partial<Client>]
  ? unknown
  : 'The methods of the fallback must have the types of those of the client';

/** Marks a class whose mapped methods are calls to a service. */
export function FeignClient<Fallback extends object = never>(
  options: string | FeignClientOptions<Fallback>,
): <Client>(target: (new () => Client) & Fits<Fallback, NoInfer<Client>>) => void {
  return (target) =>
    Reflect.defineMetadata(
      CLIENT,
      typeof options === 'string' ? { name: options } : options,
      target,
    );
}

export function clientOptionsOf(client: Type | undefined): FeignClientOptions {
  const options: unknown = client && Reflect.getOwnMetadata(CLIENT, client);
  if (options) return options as FeignClientOptions;
  throw new Error(`${client?.name} is listed as a Feign client, but has no @FeignClient`);
}
