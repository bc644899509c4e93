import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { EurekaMetrics } from '../../common/eureka-metrics.js';
import { HostProviders } from '../../host/host-providers.js';
import type { Apply } from '../../config/refresh/live-part.js';
import { SettingsError } from '../../config/settings.error.js';
import { Settings } from '../../config/settings.js';
import { loadBalancerMetrics } from '../loadbalancer.metrics.js';
import { NoInstanceError } from '../no-instance.error.js';
import { IncomingHeaders } from '../routing/incoming-headers.js';
import { ServiceCatalog } from '../service-catalog.js';
import {
  LIVE_KEYS,
  type LoadBalancerSettings,
  type ServiceSettings,
} from '../settings/loadbalancer-settings.js';
import { LoadBalancerRule } from './loadbalancer-rule.js';
import type { PickerFactory } from './picker.js';
import { ruleFor } from './rules.js';
import { ServicePool } from './service-pool.js';
import type { Transport } from './transport.js';

/** Holds a pool for each service and transport in use. A name without instances gets none. */
@Injectable()
export class ServicePools implements OnModuleInit {
  private readonly pools = new Map<string, ServicePool>();
  private ownRule?: LoadBalancerRule;

  constructor(
    private readonly catalog: ServiceCatalog,
    private readonly incoming: IncomingHeaders,
    private readonly host: HostProviders,
    private readonly clock: Clock,
    metrics: EurekaMetrics,
    settings: Settings,
  ) {
    metrics.add(...loadBalancerMetrics(this.pools));
    settings.onRefresh({ keys: LIVE_KEYS, prepare: (next) => this.prepare(next) });
  }

  async onModuleInit(): Promise<void> {
    const provided = this.host.findProvided(LoadBalancerRule);
    this.checkRule(this.catalog.settings);
    if (provided?.isRequestScoped) {
      new Logger('LoadBalancer').warn(
        `${provided.name} is request-scoped, but a LoadBalancerRule is made once and sees no request. Pass what it needs as the call's key`,
      );
    }
    this.ownRule = await provided?.resolve();
    // A call from an earlier `onModuleInit` had to do without a rule that was not made yet.
    if (provided && !provided.isSingleton) this.pools.clear();
  }

  /** The service's pool, brought up to date, or nothing if it has no instance to call. */
  find(name: string, transport?: Transport): ServicePool | undefined {
    const service = name.toLowerCase();
    const key = transport ? `${service}/${transport.name}` : service;
    const instances = this.catalog.getInstances(service);
    if (instances.length === 0) {
      this.pools.delete(key);
      return undefined;
    }
    const pool = this.pools.get(key) ?? this.open(key, service, transport);
    pool.update(instances);
    return pool.size > 0 ? pool : undefined;
  }

  get(service: string, transport?: Transport): ServicePool {
    const pool = this.find(service, transport);
    if (pool) return pool;
    throw new NoInstanceError(service, this.catalog.getInstances(service.toLowerCase()).length);
  }

  private checkRule(settings: LoadBalancerSettings): void {
    if (!settings.needsCustomRule || this.host.findProvided(LoadBalancerRule)) return;
    throw new SettingsError(
      'spring.cloud.loadbalancer names the rule "custom", but no module provides LoadBalancerRule',
    );
  }

  private prepare(next: Settings): Apply {
    const settings = this.catalog.settings.reread(next);
    this.checkRule(settings);
    const changes = [...this.pools.values()].map((pool) => ({
      pool,
      updated: settings.of(pool.service),
    }));
    return () => {
      this.catalog.reconfigure(settings);
      this.incoming.trackIfWanted();
      for (const { pool, updated } of changes) {
        pool.reconfigure(updated, this.ruleOf(pool.service, updated));
      }
    };
  }

  private ruleOf(service: string, { rule }: ServiceSettings): PickerFactory {
    const own = this.ownRule ?? this.host.findProvided(LoadBalancerRule)?.singleton;
    return ruleFor(service, rule, own);
  }

  private open(key: string, service: string, transport?: Transport): ServicePool {
    for (const [known, pool] of this.pools) {
      if (this.catalog.getInstances(pool.service).length === 0) this.pools.delete(known);
    }
    const settings = this.catalog.settings.of(service);
    const pool = new ServicePool(
      service,
      settings,
      this.ruleOf(service, settings),
      this.clock,
      transport,
    );
    this.pools.set(key, pool);
    return pool;
  }
}
