import { hash } from 'node:crypto';
import {
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { Settings } from '../../config/settings.js';
import { GatewaySettings } from '../gateway-settings.js';
import { RedisLink } from './redis-link.js';
import { readRedis } from './spring-redis.js';
import { type BucketShape, type Draw, drawShared, LocalBuckets } from './token-bucket.js';

const MAX_KEY_LENGTH = 128;

/** Takes a request's tokens. It gives nothing if the request passes uncounted. */
export type Drawer = (key: string) => Promise<Draw | undefined>;

/** Where `RequestRateLimiter` keeps its buckets. Redis is not touched until a route needs it. */
@Injectable()
export class TokenBuckets implements OnApplicationBootstrap, OnApplicationShutdown {
  /** They outlive a refresh of the routes, which would otherwise fill every bucket. */
  private readonly drawers = new Map<string, Drawer>();
  private link: Promise<RedisLink | undefined> | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly gateway: GatewaySettings,
    private readonly clock: Clock,
  ) {}

  drawerFor(routeId: string, shape: BucketShape): Drawer {
    const id = JSON.stringify([routeId, shape]);
    const drawer = this.drawers.get(id) ?? this.newDrawer(routeId, shape);
    this.drawers.set(id, drawer);
    return drawer;
  }

  keepOnly(inUse: ReadonlySet<unknown>): void {
    for (const [id, drawer] of this.drawers) if (!inUse.has(drawer)) this.drawers.delete(id);
  }

  private newDrawer(routeId: string, shape: BucketShape): Drawer {
    const opening = (this.link ??= this.open());
    const local = new LocalBuckets(shape, this.clock);
    return async (given) => {
      const key = given.length > MAX_KEY_LENGTH ? hash('sha256', given, 'base64url') : given;
      const link = await opening;
      if (!link) return local.draw(key);
      return link.count(
        () => drawShared(link.client, `${routeId}.${key}`, shape),
        () => local.draw(key),
      );
    };
  }

  async onApplicationBootstrap(): Promise<void> {
    await this.link;
  }

  async onApplicationShutdown(): Promise<void> {
    (await this.link?.catch(() => undefined))?.close();
  }

  private open(): Promise<RedisLink | undefined> {
    const redis = readRedis(this.settings, this.gateway.zuul.ratelimit.redis);
    if (!redis) {
      new Logger('Gateway').log(
        'RequestRateLimiter counts in this process alone; set spring.data.redis.host to share it',
      );
      return Promise.resolve(undefined);
    }
    const opening = RedisLink.open(redis, this.clock);
    // The rejection is handled where it is awaited: at start, or after a refresh by each limited
    // request.
    opening.catch(() => undefined);
    return opening;
  }
}
