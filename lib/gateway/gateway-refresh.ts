import { Injectable } from '@nestjs/common';
import { kebabCase } from '../config/keys.js';
import type { Apply } from '../config/refresh/live-part.js';
import { Settings } from '../config/settings.js';
import { RouteFilters } from './filters/route-filters.js';
import { GatewaySettings, type ZuulValues } from './gateway-settings.js';
import { TargetGates } from './proxy/target-gates.js';
import { ProxyHeaders } from './proxy/proxy-headers.js';
import { RouteTable } from './routing/route-table.js';
import { SPRING_KEYS } from './spring-gateway-settings.js';

/** The keys below `zuul` that a refresh applies. */
const LIVE_NAMES: readonly (keyof ZuulValues)[] = [
  'routes',
  'prefix',
  'stripPrefix',
  'servletPath',
  'ignoredServices',
  'ignoredPatterns',
  'retryable',
  'sensitiveHeaders',
  'ignoredHeaders',
  'allowHints',
  'semaphore',
  'eureka',
];

/** Gives the gateway its new routes and limits at a refresh. */
@Injectable()
export class GatewayRefresh {
  constructor(
    private readonly settings: GatewaySettings,
    private readonly routes: RouteTable,
    private readonly gates: TargetGates,
    private readonly headers: ProxyHeaders,
    private readonly filters: RouteFilters,
    all: Settings,
  ) {
    all.onRefresh({
      keys: [...LIVE_NAMES.map((name) => `zuul.${kebabCase(name)}`), ...SPRING_KEYS],
      prepare: (next) => this.prepare(next),
    });
  }

  private prepare(next: Settings): Apply {
    const { zuul: read, spring } = new GatewaySettings(next);
    const live = Object.fromEntries(LIVE_NAMES.map((name) => [name, read[name]]));
    const zuul: ZuulValues = { ...this.settings.zuul, ...live };
    const steps = [
      this.headers.prepareRefresh(zuul),
      this.routes.prepare(zuul, spring),
      this.gates.prepare(zuul, next),
    ];
    return () => {
      for (const apply of steps) apply();
      this.filters.keepOnly(this.routes.filtersInEffect());
    };
  }
}
