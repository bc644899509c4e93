import type { GatewayResponse, RequestContext } from './request-context.js';

export type FilterType = 'pre' | 'route' | 'post' | 'error';

/** Extend it and provide the class in any module. It sees every request that has a route. */
export abstract class ZuulFilter {
  abstract filterType(): FilterType;

  /** Of two filters of one type, the one with the lower number runs first. */
  filterOrder(): number {
    return 0;
  }

  shouldFilter(_context: RequestContext): boolean | Promise<boolean> {
    return true;
  }

  /** A thrown `HttpException` becomes the answer, and any other error a 500. */
  abstract run(context: RequestContext): void | Promise<void>;
}

/** Extend it and provide the class in any module. It answers in place of a 502, 503 or 504. */
export abstract class FallbackProvider {
  /** A route's id, a service's name, or `*` for all routes that have no fallback of their own. */
  abstract getRoute(): string;

  abstract fallbackResponse(
    context: RequestContext,
    cause: Error,
  ): GatewayResponse | Promise<GatewayResponse>;
}
