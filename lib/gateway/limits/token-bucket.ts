import type { Redis } from 'ioredis';
import type { Clock } from '../../common/clock.js';
import { TokenBucket } from '../../common/token-bucket.js';

const MAX_BUCKETS = 100_000;

export interface BucketShape {
  /** Tokens that are added at the start of each second. */
  readonly rate: number;
  readonly capacity: number;
  /** Tokens that a request takes. */
  readonly cost: number;
}

export interface Draw {
  readonly isAllowed: boolean;
  readonly remaining: number;
}

/** One route's buckets in this process. */
export class LocalBuckets {
  private readonly buckets = new Map<string | undefined, TokenBucket>();
  private sweptAt = -1;

  constructor(
    private readonly shape: BucketShape,
    private readonly clock: Clock,
  ) {}

  draw(key: string): Draw {
    const { buckets, shape } = this;
    // Whole seconds, because Spring adds tokens only at the start of each second.
    const now = Math.floor(this.clock.monotonic() / 1000) * 1000;
    if (buckets.size >= MAX_BUCKETS && now > this.sweptAt) this.forgetFull(now);
    // Those for whom there is no room share one bucket.
    const id = buckets.size < MAX_BUCKETS || buckets.has(key) ? key : undefined;
    const bucket = buckets.get(id) ?? new TokenBucket(shape);
    buckets.set(id, bucket);
    return { isAllowed: bucket.take(now, shape.cost), remaining: bucket.available(now) };
  }

  private forgetFull(now: number): void {
    this.sweptAt = now;
    for (const [key, bucket] of this.buckets) {
      if (bucket.available(now) === this.shape.capacity) this.buckets.delete(key);
    }
  }
}

/** A key lives until its bucket is full again, since a missing bucket counts as a full one. */
const DRAW_SCRIPT = `
local rate, capacity, cost = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local second = tonumber(redis.call('TIME')[1])
local saved = redis.call('MGET', KEYS[1], KEYS[2])
local tokens = capacity
if saved[1] and saved[2] then
  tokens = math.min(capacity, saved[1] + math.max(second - saved[2], 0) * rate)
end
local taken = 0
if tokens >= cost then tokens, taken = tokens - cost, 1 end
local life = math.ceil((capacity - tokens) / rate) + 1
redis.call('SET', KEYS[1], tokens, 'EX', life)
redis.call('SET', KEYS[2], second, 'EX', life)
return { taken, tokens }`;

/**
 * It uses Spring's keys, so that a Spring gateway on the same Redis draws from the same bucket.
 * @internal
 */
export async function drawShared(redis: Redis, id: string, shape: BucketShape): Promise<Draw> {
  const keys = ['tokens', 'timestamp'].map((part) => `request_rate_limiter.{${id}}.${part}`);
  const answer = await redis.eval(DRAW_SCRIPT, 2, ...keys, shape.rate, shape.capacity, shape.cost);
  const [taken, remaining] = answer as [number, number];
  return { isAllowed: taken === 1, remaining };
}
