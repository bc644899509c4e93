import { Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { firstDefined } from '../common/first-defined.js';
import { printable } from '../common/log-text.js';
import { relax } from '../config/keys.js';
import type { Options, Values } from '../config/schema.js';
import { setting } from '../config/setting.js';
import type { Settings } from '../config/settings.js';
import type { BigIntegers } from '../loadbalancer/http/exact-json.js';
import type { FeignClientOptions } from './feign-client.decorator.js';
import { feignSchema } from './feign.schema.js';
import type { FeignHooks } from './hooks.js';
import { setHeaders } from './request-values.js';

/** Hooks for all clients, and the tree under `spring.cloud.openfeign:` in YAML, in camelCase. */
export type FeignOptions = FeignHooks & Options<typeof feignSchema>;

/** What holds for one client. */
export interface ClientPolicy {
  readonly name: string;
  /** Absent for a balanced client. */
  readonly url?: string;
  readonly path: string;
  readonly connectTimeout?: number;
  readonly readTimeout?: number;
  readonly dismisses404: boolean;
  readonly followsRedirects: boolean;
  readonly maxResponseSize: number;
  readonly bigIntegers?: BigIntegers;
  readonly headers: Headers;
  readonly query: ReadonlyMap<string, readonly string[]>;
  readonly gzip?: { readonly types: readonly string[]; readonly above: number };
  readonly hasBreaker: boolean;
}

const PREFIXES = ['spring.cloud.openfeign', 'feign'];
const USUAL_GZIP_TYPES = ['text/xml', 'application/xml', 'application/json'];
/**
 * Text comes first, or Spring would label a plain String as JSON. It cannot write an object as
 * text, so objects still come as JSON.
 */
const ACCEPT = 'text/plain, application/json, */*;q=0.5';

export class FeignSettings implements OnApplicationBootstrap {
  readonly hooks: FeignHooks;
  private readonly logger = new Logger('Feign');
  private readonly roots: Values<typeof feignSchema>[];
  private readonly used = new Set<object>();

  constructor(
    private readonly settings: Settings,
    { requestInterceptors, encoder, decoder, errorDecoder, ...keys }: FeignOptions = {},
  ) {
    this.hooks = { requestInterceptors, encoder, decoder, errorDecoder };
    this.roots = PREFIXES.map((prefix, index) =>
      settings.bind(prefix, feignSchema, index === 0 ? keys : undefined),
    );
    for (const prefix of PREFIXES) settings.audit(prefix);
  }

  policyOf(className: string, options: FeignClientOptions): ClientPolicy {
    // Bound as the defaults of settings, so that their `${...}` placeholders are resolved.
    const declared = this.settings.bind(`@FeignClient ${className}`, {
      name: setting.text(options.name ?? ''),
      url: setting.text(options.url ?? ''),
      path: setting.text(options.path ?? ''),
    });
    const common = firstDefined(this.roots, ({ client }) => client.defaultConfig) ?? 'default';
    const entries = [options.contextId ?? declared.name, common].flatMap((id) => this.entries(id));
    const compressions = [...entries, ...this.roots].map(({ compression }) => compression);
    const url = declared.url || firstDefined(entries, (entry) => entry.url);

    const acceptsGzip = firstDefined(compressions, ({ response }) => response.enabled);
    const headers = new Headers({
      accept: ACCEPT,
      'accept-encoding': acceptsGzip ? 'gzip, deflate' : 'identity',
    });
    const lowestFirst = entries.toReversed();
    for (const entry of lowestFirst) setHeaders(headers, undefined, entry.defaultRequestHeaders);
    const types = compressions
      .map(({ request }) => request.mimeTypes)
      .find((list) => list.length > 0);
    const gzip = {
      types: (types ?? USUAL_GZIP_TYPES).map((type) => type.toLowerCase()),
      above: firstDefined(compressions, ({ request }) => request.minRequestSize) ?? 2048,
    };
    return {
      name: checkName(declared.name, url),
      url: url ? checkUrl(url) : undefined,
      path: declared.path,
      connectTimeout: firstDefined(entries, (entry) => entry.connectTimeout),
      readTimeout: firstDefined(entries, (entry) => entry.readTimeout),
      dismisses404:
        options.decode404 ??
        firstDefined(entries, (entry) => entry.dismiss404 ?? entry.decode404) ??
        false,
      followsRedirects: firstDefined(entries, (entry) => entry.followRedirects) ?? false,
      maxResponseSize: firstDefined(entries, (entry) => entry.maxResponseSize) ?? 64 * 1024 * 1024,
      bigIntegers: firstDefined(entries, (entry) => entry.bigIntegers),
      headers,
      query: new Map(lowestFirst.flatMap((entry) => Object.entries(entry.defaultQueryParameters))),
      gzip: firstDefined(compressions, ({ request }) => request.enabled) ? gzip : undefined,
      hasBreaker: this.hasBreaker(className, options),
    };
  }

  onApplicationBootstrap(): void {
    const unused = this.roots.flatMap(({ client }, index) =>
      Object.entries(client.config)
        .filter(([, entry]) => !this.used.has(entry))
        .map(([name]) => printable(`${PREFIXES[index]}.client.config.${name}`)),
    );
    if (unused.length === 0) return;
    this.logger.warn(
      `These settings have no effect, since no client uses them: ${unused.join(', ')}`,
    );
  }

  private hasBreaker(className: string, options: FeignClientOptions): boolean {
    const hasFallback = Boolean(options.fallback ?? options.fallbackFactory);
    const enabled = firstDefined(
      this.roots,
      (root) => root.circuitbreaker.enabled ?? root.hystrix.enabled,
    );
    if (hasFallback && enabled === false) {
      this.logger.warn(`The fallback of ${className} has no effect, since breakers are turned off`);
    }
    return enabled ?? hasFallback;
  }

  private entries(id: string): Values<typeof feignSchema>['client']['config'][string][] {
    const found = this.roots
      .flatMap(({ client }) => Object.entries(client.config))
      .flatMap(([name, entry]) => (relax(name) === relax(id) ? [entry] : []));
    for (const entry of found) this.used.add(entry);
    return found;
  }
}

function checkName(name: string, url: string | undefined): string {
  if (url ? name !== '' : name.trim() !== '' && !name.includes('://')) return name;
  throw new Error(`name must be that of a service, got "${printable(name)}"`);
}

function checkUrl(text: string): string {
  const whole = text.includes('://') ? text : `http://${text}`;
  if (/^https?:\/\/[^?#{}]+$/i.test(whole) && URL.canParse(whole)) return whole.replace(/\/+$/, '');
  throw new Error('url must be an http or https address without a query');
}
