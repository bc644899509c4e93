import { Logger } from '@nestjs/common';
import type { Redis, RedisOptions } from 'ioredis';
import type { Clock } from '../../common/clock.js';
import { OutageLog } from '../../common/outage-log.js';
import type { ZuulValues } from '../gateway-settings.js';
import { GatewayError } from '../gateway.error.js';
import { loadRedis } from '../optional-package.js';

const REDIS_PAUSE_MS = 1000;
/** Shorter than the pause, so that the next try finds the new connection. */
const REDIS_RECONNECT_MS = 500;
const REDIS_CONNECT_MS = 2000;

export type RedisSettings = ZuulValues['ratelimit']['redis'] & {
  /**
   * For what `url` does not say.
   * @internal
   */
  readonly server?: RedisOptions;
};

/** A connection that never queues. After a failure it is replaced, and left alone for a moment. */
export class RedisLink {
  private readonly outage: OutageLog;
  private isClosed = false;
  private nextTryAt = 0;

  private constructor(
    /** @internal */
    readonly client: Redis,
    private readonly settings: RedisSettings,
    private readonly clock: Clock,
  ) {
    this.outage = new OutageLog(new Logger('Gateway'), {
      begun: `Redis cannot count for rate limits (when-down is "${settings.whenDown}")`,
      ended: 'Redis answers again, and rate limits are shared',
    });
  }

  static async open(settings: RedisSettings, clock: Clock): Promise<RedisLink> {
    const ioredis = await loadRedis();
    const options: RedisOptions = {
      ...settings.server,
      lazyConnect: true,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      connectTimeout: REDIS_CONNECT_MS,
      commandTimeout: settings.timeout,
      sentinelCommandTimeout: REDIS_CONNECT_MS,
      // An unresponsive server would not acknowledge the disconnect either.
      disconnectTimeout: settings.timeout,
      retryStrategy: () => REDIS_RECONNECT_MS,
      sentinelRetryStrategy: () => null,
    };
    const { url } = settings;
    const client = url ? new ioredis.Redis(url, options) : new ioredis.Redis(options);
    const link = new RedisLink(client, settings, clock);
    client.on('error', (error) => link.fail(error));
    await client.connect().catch((error: unknown) => link.fail(error));
    return link;
  }

  /** Counts in Redis, or does what `when-down` says. It gives nothing if nothing was counted. */
  async count<T>(shared: () => Promise<T>, local: () => T | Promise<T>): Promise<T | undefined> {
    const { whenDown } = this.settings;
    const counted = await this.ask(shared);
    if (counted || whenDown === 'allow') return counted;
    if (whenDown === 'local') return local();
    throw new GatewayError(503, 'The rate limit cannot be checked');
  }

  close(): void {
    this.isClosed = true;
    this.client.disconnect();
  }

  private async ask<T>(command: () => Promise<T>): Promise<T | undefined> {
    if (this.outage.isFailing) {
      if (this.clock.monotonic() < this.nextTryAt) return undefined;
      this.nextTryAt = this.clock.monotonic() + REDIS_PAUSE_MS;
    }
    // ioredis stops reconnecting when no sentinel answers, so connect again here.
    if (this.client.status === 'end' && !this.isClosed)
      this.client.connect().catch(() => undefined);
    try {
      const answer = await command();
      this.outage.succeeded();
      return answer;
    } catch (error) {
      this.fail(error);
      // Reconnect, because after a failover this connection may lead to a dead server or a replica.
      if (this.client.status === 'ready' && !this.isClosed) this.client.disconnect(true);
      return undefined;
    }
  }

  private fail(error: unknown): void {
    if (this.outage.isFailing || this.isClosed) return;
    this.nextTryAt = this.clock.monotonic() + REDIS_PAUSE_MS;
    this.outage.failed(error);
  }
}
