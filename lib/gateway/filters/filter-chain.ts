import { type Abstract, Injectable, type OnModuleInit } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { setting } from '../../config/setting.js';
import { Settings } from '../../config/settings.js';
import type { Exchange } from '../exchange.js';
import { FallbackProvider, type FilterType, ZuulFilter } from './zuul-filter.js';

const TYPES: readonly FilterType[] = ['pre', 'route', 'post', 'error'];

/** The host's filters and fallbacks. */
@Injectable()
export class FilterChain implements OnModuleInit {
  readonly pre: ZuulFilter[] = [];
  readonly route: ZuulFilter[] = [];
  readonly post: ZuulFilter[] = [];
  readonly error: ZuulFilter[] = [];
  private readonly fallbacks = new Map<string | undefined, FallbackProvider>();

  constructor(
    private readonly modules: ModulesContainer,
    private readonly settings: Settings,
  ) {
    // Read now as well, or the check of the settings would call these keys unknown.
    for (const module of modules.values()) {
      for (const { metatype } of module.providers.values()) {
        if (!(metatype?.prototype instanceof ZuulFilter)) continue;
        for (const type of TYPES) this.isDisabled(metatype.name, type);
      }
    }
  }

  onModuleInit(): void {
    const filters = this.provided(ZuulFilter).sort((a, b) => a.filterOrder() - b.filterOrder());
    for (const filter of filters) {
      const type = filter.filterType();
      if (!TYPES.includes(type)) {
        throw new Error(`${filter.constructor.name} must be of the type pre, route, post or error`);
      }
      if (!this.isDisabled(filter.constructor.name, type)) this[type].push(filter);
    }
    for (const fallback of this.provided(FallbackProvider)) {
      const route = fallback.getRoute().toLowerCase();
      if (this.fallbacks.has(route)) throw new Error(`Two fallbacks name the route "${route}"`);
      this.fallbacks.set(route, fallback);
    }
  }

  async run(type: FilterType, exchange: Exchange): Promise<void> {
    const endsAtAnswer = type === 'pre' || type === 'route';
    for (const filter of this[type]) {
      if (endsAtAnswer && exchange.isAnswered) return;
      if (await filter.shouldFilter(exchange)) await filter.run(exchange);
    }
  }

  fallbackFor({ route, serviceId }: Exchange): FallbackProvider | undefined {
    const { fallbacks } = this;
    return (
      fallbacks.get(route.id.toLowerCase()) ??
      fallbacks.get(serviceId?.toLowerCase()) ??
      fallbacks.get('*')
    );
  }

  private isDisabled(className: string, type: FilterType): boolean {
    const key = `zuul.${className}.${type}`;
    if (!className || !this.settings.isSet(key)) return false;
    return this.settings.bind(key, { disable: setting.flag(false) }).disable;
  }

  private provided<T extends object>(base: Abstract<T>): T[] {
    const found = new Set<T>();
    for (const module of this.modules.values()) {
      for (const provider of module.providers.values()) {
        if (!(provider.instance instanceof base)) continue;
        // Its `instance` would be an empty shell, and a login filter must never be skipped.
        if (provider.isTransient || !provider.isDependencyTreeStatic()) {
          throw new Error(
            `${String(provider.name)} must have the default scope to be a ${base.name}`,
          );
        }
        found.add(provider.instance as T);
      }
    }
    return [...found];
  }
}
