import { hash } from 'node:crypto';
import { Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { ApplicationInfoManager } from '../../client/instance/application-info-manager.js';
import { Clock } from '../../common/clock.js';
import { printable } from '../../common/log-text.js';
import { SettingsError } from '../../config/settings.error.js';
import type { Exchange } from '../exchange.js';
import { GatewaySettings, type ZuulValues } from '../gateway-settings.js';
import { plainResponse } from '../gateway.error.js';
import { type Count, type Counter, type Counters, openCounters } from './counters.js';
import { criteriaOf, type Criterion, parseType } from './criteria.js';

interface Policy {
  /** The same on every gateway that has the same policy. */
  readonly id: string;
  readonly limit: number;
  readonly needsUser: boolean;
  readonly criteria: readonly Criterion[];
  readonly count: Counter;
}

type Declared = ZuulValues['ratelimit']['defaultPolicyList'];

@Injectable()
export class RateLimits implements OnModuleInit, OnApplicationShutdown {
  isOn = false;
  private defaults: Policy[] = [];
  private readonly byRoute = new Map<string, Policy[]>();
  private counters?: Counters;

  constructor(
    private readonly settings: GatewaySettings,
    private readonly own: ApplicationInfoManager,
    private readonly clock: Clock,
  ) {}

  async onModuleInit(): Promise<void> {
    const { enabled, defaultPolicyList, policyList, repository, redis, keyPrefix } =
      this.settings.zuul.ratelimit;
    const lists = Object.entries(policyList);
    if (!enabled || lists.length + Object.keys(defaultPolicyList).length === 0) return;
    if (repository === 'REDIS' && !redis.url) {
      throw new SettingsError(
        'zuul.ratelimit.repository is REDIS, so set zuul.ratelimit.redis.url',
      );
    }
    checkLimits('default-policy-list', defaultPolicyList);
    for (const [id, list] of lists) checkLimits(`policy-list.${id}`, list);
    const shared = redis.url && repository !== 'IN_MEMORY' ? redis : undefined;
    const prefix = keyPrefix ?? this.own.getInfo().app.toLowerCase();
    const counters = (this.counters = await openCounters(shared, prefix, this.clock));
    this.defaults = policiesOf(defaultPolicyList, counters);
    for (const [id, list] of lists) this.byRoute.set(id.toLowerCase(), policiesOf(list, counters));
    this.isOn = true;
  }

  onApplicationShutdown(): void {
    this.counters?.close();
  }

  /** Counts the request under the policies that need a user, or under the others. */
  async apply(exchange: Exchange, needsUser: boolean): Promise<void> {
    const route = exchange.route.id.toLowerCase();
    const policies = this.byRoute.get(route) ?? this.defaults;
    for (const policy of policies) {
      if (exchange.isAnswered) return;
      if (policy.needsUser !== needsUser) continue;
      const parts = policy.criteria.map((criterion) => criterion(exchange));
      if (parts.includes(undefined)) continue;
      // Hashed, because a part may be a header that is long or holds a secret.
      const key = hash('sha256', JSON.stringify([route, policy.id, parts]), 'base64url');
      const count = await policy.count(key);
      if (count) this.enforce(exchange, policy.limit, count);
    }
  }

  private enforce(
    exchange: Exchange,
    limit: number,
    { consumedPoints, msBeforeNext }: Count,
  ): void {
    const headers = exchange.responseHeaders;
    const seconds = String(Math.max(1, Math.ceil(msBeforeNext / 1000)));
    const remaining = Math.max(0, limit - consumedPoints);
    const isTightest = remaining <= Number(headers['x-ratelimit-remaining'] ?? Infinity);
    if (isTightest && this.settings.zuul.ratelimit.addResponseHeaders) {
      headers['x-ratelimit-limit'] = String(limit);
      headers['x-ratelimit-remaining'] = String(remaining);
      headers['x-ratelimit-reset'] = seconds;
    }
    if (consumedPoints <= limit) return;
    exchange.respond({ ...plainResponse(429), headers: { 'retry-after': seconds } });
  }
}

function checkLimits(key: string, list: Declared): void {
  for (const [index, { limit }] of Object.entries(list)) {
    if (limit !== undefined) continue;
    throw new SettingsError(printable(`zuul.ratelimit.${key}[${index}] must have a limit`));
  }
}

function policiesOf(list: Declared, counters: Counters): Policy[] {
  return Object.values(list).map(({ limit = 0, refreshInterval, type }) => ({
    id: `${limit} ${refreshInterval} ${type.join()}`,
    limit,
    needsUser: type.some((each) => parseType(each).name === 'user'),
    criteria: criteriaOf(type),
    count: counters.create(refreshInterval),
  }));
}
