import type { RateLimiterAbstract } from 'rate-limiter-flexible';
import type { Clock } from '../../common/clock.js';
import { loadRateLimiters } from '../optional-package.js';
import { RedisLink, type RedisSettings } from './redis-link.js';

const MAX_KEYS_IN_MEMORY = 100_000;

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

/** `penalty` counts as `consume` does, but leaves the verdict to us and rejects only on failure. */
const count = (limiter: RateLimiterAbstract, key: string): Promise<Count> => limiter.penalty(key);

export async function openCounters(
  redis: RedisSettings | undefined,
  keyPrefix: string,
  clock: Clock,
): Promise<Counters> {
  const { RateLimiterMemory, RateLimiterRedis } = await loadRateLimiters();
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
      return (key) =>
        link.count(
          () => count(shared, key),
          () => local(key),
        );
    },
    close: () => link.close(),
  };
}
