import { type Abstract, Injectable, type OnModuleInit } from '@nestjs/common';
import { describeError } from '../../common/log-text.js';
import { setting } from '../../config/setting.js';
import { Settings } from '../../config/settings.js';
import { HostProviders } from '../../host/host-providers.js';
import type { Provided } from '../../host/provided.js';
import type { Exchange } from '../exchange.js';
import { FallbackProvider, type FilterType, ZuulFilter } from './zuul-filter.js';

type Fallback = Pick<FallbackProvider, 'fallbackResponse'>;

const TYPES: readonly FilterType[] = ['pre', 'route', 'post', 'error'];

/** The host's filters and fallbacks. */
@Injectable()
export class FilterChain implements OnModuleInit {
  readonly pre: Provided<ZuulFilter>[] = [];
  readonly route: Provided<ZuulFilter>[] = [];
  readonly post: Provided<ZuulFilter>[] = [];
  readonly error: Provided<ZuulFilter>[] = [];
  private readonly fallbacks = new Map<string | undefined, Provided<FallbackProvider>>();

  constructor(
    private readonly host: HostProviders,
    private readonly settings: Settings,
  ) {
    // Read now as well, or the check of the settings would call these keys unknown.
    for (const name of host.classNames(ZuulFilter)) {
      for (const type of TYPES) this.isDisabled(name, type);
    }
  }

  async onModuleInit(): Promise<void> {
    const filters = await this.samplesOf(ZuulFilter);
    filters.sort(([a], [b]) => a.filterOrder() - b.filterOrder());
    for (const [filter, provided] of filters) {
      const type = filter.filterType();
      if (!TYPES.includes(type)) {
        throw new Error(`${filter.constructor.name} must be of the type pre, route, post or error`);
      }
      if (!this.isDisabled(filter.constructor.name, type)) this[type].push(provided);
    }
    for (const [fallback, provided] of await this.samplesOf(FallbackProvider)) {
      const route = fallback.getRoute().toLowerCase();
      if (this.fallbacks.has(route)) throw new Error(`Two fallbacks name the route "${route}"`);
      this.fallbacks.set(route, provided);
    }
  }

  async run(type: FilterType, exchange: Exchange): Promise<void> {
    const endsAtAnswer = type === 'pre' || type === 'route';
    for (const provided of this[type]) {
      if (endsAtAnswer && exchange.isAnswered) return;
      const filter = provided.singleton ?? (await provided.resolve(exchange.request));
      if (await filter.shouldFilter(exchange)) await filter.run(exchange);
    }
  }

  fallbackFor({ route, serviceId, request }: Exchange): Fallback | undefined {
    const { fallbacks } = this;
    const provided =
      fallbacks.get(route.id.toLowerCase()) ??
      fallbacks.get(serviceId?.toLowerCase()) ??
      fallbacks.get('*');
    if (!provided) return undefined;
    return {
      fallbackResponse: async (...args) =>
        (await provided.resolve(request)).fallbackResponse(...args),
    };
  }

  private isDisabled(className: string, type: FilterType): boolean {
    const key = `zuul.${className}.${type}`;
    if (!className) return false;
    return this.settings.bind(key, { disable: setting.flag(false) }).disable;
  }

  /**
   * Makes one instance of each provider, to ask for its type, order or route. A failure stops the
   * start, since the filter that would be skipped might check logins.
   */
  private samplesOf<T>(base: Abstract<T>): Promise<[T, Provided<T>][]> {
    const sample = async (provided: Provided<T>): Promise<[T, Provided<T>]> => {
      try {
        return [await provided.resolve(), provided];
      } catch (cause) {
        throw new Error(
          `The ${base.name} ${provided.name} is made once at start, with an empty request, and that failed: ${describeError(cause)}`,
          { cause },
        );
      }
    };
    return Promise.all(this.host.findAll(base).map(sample));
  }
}
