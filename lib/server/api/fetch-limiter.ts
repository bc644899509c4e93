import type { IncomingMessage } from 'node:http';
import type { Clock } from '../../common/clock.js';
import type { ServerConfig } from '../server.schema.js';
import { HttpError } from './http.error.js';

const STANDARD_CLIENTS = ['DefaultClient', 'Jersey3DefaultClient', 'DefaultServer'];

/** Starts full. A size or rate of 0 or less means no limit, as in Java. */
class TokenBucket {
  private tokens: number;
  private filledAt = -Infinity;

  constructor(
    private readonly size: number,
    private readonly perSecond: number,
  ) {
    this.tokens = size;
  }

  take(now: number): boolean {
    if (this.size <= 0 || this.perSecond <= 0) return true;
    const earned = ((now - this.filledAt) * this.perSecond) / 1000;
    this.tokens = Math.min(this.size, this.tokens + earned);
    this.filledAt = now;
    if (this.tokens < 1) return false;
    this.tokens--;
    return true;
  }
}

/** Eureka's rate limiter: one allowance for all fetches, and a smaller one for full fetches. */
export class FetchLimiter {
  private readonly isEnabled: boolean;
  private readonly exempt: ReadonlySet<unknown>;
  private readonly fetches: TokenBucket;
  private readonly fullFetches: TokenBucket;

  constructor(
    private readonly clock: Clock,
    config: ServerConfig,
  ) {
    const { rateLimiterBurstSize: size, rateLimiterPrivilegedClients: privileged } = config;
    this.isEnabled = config.rateLimiterEnabled;
    this.exempt = new Set(
      config.rateLimiterThrottleStandardClients ? [] : [...STANDARD_CLIENTS, ...privileged],
    );
    this.fetches = new TokenBucket(size, config.rateLimiterRegistryFetchAverageRate);
    this.fullFetches = new TokenBucket(size, config.rateLimiterFullFetchAverageRate);
  }

  /** Throws a 503 for a fetch too many. */
  admit({ headers }: IncomingMessage, isFull: boolean): void {
    if (!this.isEnabled || this.exempt.has(headers['discoveryidentity-name'])) return;
    const now = this.clock.monotonic();
    if (this.fetches.take(now) && (!isFull || this.fullFetches.take(now))) return;
    throw new HttpError(503, 'Too many fetches', { 'Retry-After': '1' });
  }
}
