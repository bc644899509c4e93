import { Logger } from '@nestjs/common';
import type { Redis } from 'ioredis';
import type { RateLimiterAbstract } from 'rate-limiter-flexible';
import type { Clock } from '../../common/clock.js';
import { describeError } from '../../common/log-text.js';
import type { ZuulValues } from '../gateway-settings.js';
import { GatewayError } from '../gateway.error.js';
import { missing } from '../optional-package.js';

const MAX_KEYS_IN_MEMORY = 100_000;
const REDIS_PAUSE_MS = 1000;
const REDIS_CONNECT_MS = 2000;

export interface Count {
  readonly consumedPoints: number;
  readonly msBeforeNext: number;
}

/** Counts a request. It gives nothing if the request passes uncounted. */
export type Counter = (key: string) => Promise<Count | undefined>;

export interface Counters {
  create(seconds: number): Counter;
  close(): void;
}

type RedisSettings = ZuulValues['ratelimit']['redis'];

/** `penalty` counts as `consume` does, but leaves the verdict to us and rejects only on failure. */
const count = (limiter: RateLimiterAbstract, key: string): Promise<Count> => limiter.penalty(key);

export async function openCounters(
  redis: RedisSettings | undefined,
  keyPrefix: string,
  clock: Clock,
): Promise<Counters> {
  const { RateLimiterMemory, RateLimiterRedis } = await import('rate-limiter-flexible').catch(
    missing('A rate limit', 'rate-limiter-flexible@11'),
  );
  const inMemory = (duration: number): Counter => {
    const limiter = new RateLimiterMemory({ points: 1, duration });
    const keys = new Set<string>();
    let forgetAt = 0;
    return (key) => {
      if (clock.monotonic() >= forgetAt) {
        keys.clear();
        forgetAt = clock.monotonic() + duration * 1000;
      }
      if (keys.size < MAX_KEYS_IN_MEMORY) keys.add(key);
      return count(limiter, keys.has(key) ? key : 'all others');
    };
  };
  if (!redis) return { create: inMemory, close: () => undefined };

  const link = await RedisLink.open(redis, clock);
  return {
    create(duration) {
      const storeClient = link.client;
      const shared = new RateLimiterRedis({ storeClient, keyPrefix, points: 1, duration });
      const local = inMemory(duration);
      return async (key) => {
        const counted = await link.ask(() => count(shared, key));
        if (counted || redis.whenDown === 'allow') return counted;
        if (redis.whenDown === 'local') return local(key);
        throw new GatewayError(503, 'The rate limit cannot be checked');
      };
    },
    close: () => link.close(),
  };
}

/** A connection that never queues, and that is left alone for a moment after each failure. */
class RedisLink {
  private readonly logger = new Logger('Gateway');
  private isDown = false;
  private isClosed = false;
  private nextTryAt = 0;

  private constructor(
    readonly client: Redis,
    private readonly settings: RedisSettings,
    private readonly clock: Clock,
  ) {}

  static async open(settings: RedisSettings, clock: Clock): Promise<RedisLink> {
    const ioredis = await import('ioredis').catch(missing('A shared rate limit', 'ioredis@6'));
    const client = new ioredis.Redis(settings.url ?? '', {
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      connectTimeout: REDIS_CONNECT_MS,
      commandTimeout: settings.timeout,
      retryStrategy: () => REDIS_PAUSE_MS,
    });
    const link = new RedisLink(client, settings, clock);
    client.on('error', (error) => link.fail(error));
    await client.connect().catch((error: unknown) => link.fail(error));
    return link;
  }

  async ask<T>(command: () => Promise<T>): Promise<T | undefined> {
    if (this.isDown) {
      if (this.clock.monotonic() < this.nextTryAt) return undefined;
      this.nextTryAt = this.clock.monotonic() + REDIS_PAUSE_MS;
    }
    try {
      const answer = await command();
      if (this.isDown) this.logger.log('Redis answers again, and rate limits are shared');
      this.isDown = false;
      return answer;
    } catch (error) {
      this.fail(error);
      return undefined;
    }
  }

  close(): void {
    this.isClosed = true;
    this.client.disconnect();
  }

  private fail(error: unknown): void {
    if (this.isDown || this.isClosed) return;
    this.isDown = true;
    this.nextTryAt = this.clock.monotonic() + REDIS_PAUSE_MS;
    const rule = `when-down is "${this.settings.whenDown}"`;
    this.logger.warn(`Redis cannot count for rate limits (${rule}): ${describeError(error)}`);
  }
}
