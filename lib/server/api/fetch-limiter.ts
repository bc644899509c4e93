import type { IncomingMessage } from 'node:http';
import type { Clock } from '../../common/clock.js';
import { TokenBucket } from '../../common/token-bucket.js';
import type { ServerConfig } from '../server.schema.js';
import { HttpError } from './http.error.js';

const STANDARD_CLIENTS = ['DefaultClient', 'Jersey3DefaultClient', 'DefaultServer'];

/** A capacity or rate of 0 or less means no limit, as in Java. */
function bucketOf(capacity: number, rate: number): TokenBucket | undefined {
  return capacity > 0 && rate > 0 ? new TokenBucket({ capacity, rate }) : undefined;
}

/** Eureka's rate limiter: one allowance for all fetches, and a smaller one for full fetches. */
export class FetchLimiter {
  private readonly isEnabled: boolean;
  private readonly exempt: ReadonlySet<unknown>;
  private readonly fetches?: TokenBucket;
  private readonly fullFetches?: TokenBucket;

  constructor(
    private readonly clock: Clock,
    config: ServerConfig,
  ) {
    const { rateLimiterBurstSize: size, rateLimiterPrivilegedClients: privileged } = config;
    this.isEnabled = config.rateLimiterEnabled;
    this.exempt = new Set(
      config.rateLimiterThrottleStandardClients ? [] : [...STANDARD_CLIENTS, ...privileged],
    );
    this.fetches = bucketOf(size, config.rateLimiterRegistryFetchAverageRate);
    this.fullFetches = bucketOf(size, config.rateLimiterFullFetchAverageRate);
  }

  /** Throws a 503 for a fetch too many. */
  admit({ headers }: IncomingMessage, isFull: boolean): void {
    if (!this.isEnabled || this.exempt.has(headers['discoveryidentity-name'])) return;
    const now = this.clock.monotonic();
    const allows = (bucket?: TokenBucket): boolean => bucket?.take(now) ?? true;
    if (allows(this.fetches) && (!isFull || allows(this.fullFetches))) return;
    throw new HttpError(503, 'Too many fetches', { 'Retry-After': '1' });
  }
}
