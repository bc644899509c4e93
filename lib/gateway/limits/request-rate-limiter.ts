import { Injectable } from '@nestjs/common';
import { relax } from '../../config/keys.js';
import { HostProviders } from '../../host/host-providers.js';
import type { Provided } from '../../host/provided.js';
import type { Arguments } from '../arguments.js';
import type { Exchange } from '../exchange.js';
import { FilterSettings } from '../filters/filter-settings.js';
import { statusCode } from '../filters/named/argument-kinds.js';
import type { HeaderMap } from '../filters/request-context.js';
import type { FilterKind, RouteFilter } from '../filters/route-filter.js';
import { KeyResolver } from './key-resolver.js';
import type { BucketShape } from './token-bucket.js';
import { TokenBuckets } from './token-buckets.js';

type KeyOf = (exchange: Exchange) => ReturnType<KeyResolver['resolve']>;

const BEAN = /^#\{\s*@([\w$-]+)\s*\}$/;

/** Makes the `RequestRateLimiter` filters. */
@Injectable()
export class RequestRateLimiter implements FilterKind {
  readonly shortcut = [];

  constructor(
    private readonly settings: FilterSettings,
    private readonly buckets: TokenBuckets,
    private readonly host: HostProviders,
  ) {}

  create(args: Arguments, routeId: string): RouteFilter {
    const global = this.settings.values.filter.requestRateLimiter;
    const shape = shapeOf(args);
    const keyOf = this.resolverOf(args);
    const status = statusCode(args, 'statusCode', args.text('statusCode', '429'));
    const deniesEmptyKey = args.flag('denyEmptyKey', global.denyEmptyKey);
    const written = args.text('emptyKeyStatus', global.emptyKeyStatusCode);
    const emptyKeyStatus = statusCode(args, 'emptyKeyStatus', written);
    const draw = this.buckets.drawerFor(routeId, shape);
    return {
      state: draw,
      onRequest: async (exchange) => {
        const key = await keyOf(exchange);
        if (!key) return deniesEmptyKey ? exchange.respond({ status: emptyKeyStatus }) : undefined;
        const drawn = await draw(key);
        this.addHeaders(exchange.responseHeaders, shape, drawn?.remaining ?? -1);
        if (drawn?.isAllowed === false) exchange.respond({ status });
      },
    };
  }

  keepOnly(states: ReadonlySet<unknown>): void {
    this.buckets.keepOnly(states);
  }

  private resolverOf(args: Arguments): KeyOf {
    const all = this.host.findAll(KeyResolver);
    const written = args.text('keyResolver', '');
    // Spring's default is the name of the user who has logged in.
    if (!written && all.length === 0) return ({ user }) => user;
    const name = relax(BEAN.exec(written)?.[1] ?? written);
    const [provided, another] = written ? all.filter((each) => isNamed(each, name)) : all;
    if (!provided || another) {
      const names = all.map((each) => each.name).join(', ') || 'none';
      return args.refuse('keyResolver', `must name one KeyResolver provider; the app has ${names}`);
    }
    return async (exchange) =>
      (provided.singleton ?? (await provided.resolve(exchange.request))).resolve(exchange);
  }

  private addHeaders(headers: HeaderMap, shape: BucketShape, remaining: number): void {
    const names = this.settings.values.redisRateLimiter;
    if (!names.includeHeaders) return;
    headers[names.remainingHeader.toLowerCase()] = String(remaining);
    headers[names.replenishRateHeader.toLowerCase()] = String(shape.rate);
    headers[names.burstCapacityHeader.toLowerCase()] = String(shape.capacity);
    headers[names.requestedTokensHeader.toLowerCase()] = String(shape.cost);
  }
}

function shapeOf(args: Arguments): BucketShape {
  if (!/^(?:#\{@redisRateLimiter\})?$/.test(args.text('rateLimiter', ''))) {
    args.refuse('rateLimiter', 'cannot name a bean; set redis-rate-limiter.replenishRate instead');
  }
  const positive = (name: string, fallback?: number): number =>
    args.integer(name, fallback) || args.refuse(name, 'must be at least 1');
  return {
    rate: positive('redis-rate-limiter.replenishRate'),
    capacity: args.integer('redis-rate-limiter.burstCapacity', 1),
    cost: positive('redis-rate-limiter.requestedTokens', 1),
  };
}

/** By its token or its class. */
function isNamed({ name, singleton }: Provided<KeyResolver>, wanted: string): boolean {
  return [name, singleton?.constructor.name ?? ''].some((each) => relax(each) === wanted);
}
