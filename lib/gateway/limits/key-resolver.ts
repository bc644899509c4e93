import type { RequestContext } from '../filters/request-context.js';

/** Extend it and provide the class in any module. `RequestRateLimiter` has one bucket for each key. */
export abstract class KeyResolver {
  /** Without a key, the request gets 403, unless `deny-empty-key` is off. */
  abstract resolve(context: RequestContext): string | undefined | Promise<string | undefined>;
}
