import { Logger } from '@nestjs/common';
import type { Redis } from 'ioredis';
import type { Clock } from '../../common/clock.js';
import { describeError } from '../../common/log-text.js';
import type { ZuulValues } from '../gateway-settings.js';
import { loadRedis } from '../optional-package.js';

const REDIS_PAUSE_MS = 1000;
const REDIS_CONNECT_MS = 2000;

export type RedisSettings = ZuulValues['ratelimit']['redis'];

/** A connection that never queues, and that is left alone for a moment after each failure. */
export class RedisLink {
  private readonly logger = new Logger('Gateway');
  private isDown = false;
  private isClosed = false;
  private nextTryAt = 0;

  private constructor(
    /** @internal */
    readonly client: Redis,
    private readonly settings: RedisSettings,
    private readonly clock: Clock,
  ) {}

  static async open(settings: RedisSettings, clock: Clock): Promise<RedisLink> {
    const ioredis = await loadRedis();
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
