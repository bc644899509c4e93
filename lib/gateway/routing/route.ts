import { printable } from '../../common/log-text.js';
import { SettingsError } from '../../config/settings.error.js';
import type { CorsPolicy } from '../edge/cors-policy.js';
import type { ZuulRoute } from '../filters/request-context.js';
import type { RouteFilter } from '../filters/route-filter.js';
import type { ZuulValues } from '../gateway-settings.js';
import { checkLocation, INHERIT, isUrl } from '../zuul.schema.js';
import { antMatcher, type Matcher, segmentsOf } from './ant-pattern.js';
import type { RequestPath } from './request-path.js';
import type { RouteDescription } from './route-locator.js';

export const HOP_BY_HOP = [
  'connection',
  'expect',
  'http2-settings',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
];

/** The app behind a `forward:` route is no third party, and may need these for its own login. */
const CREDENTIALS = /^(?:cookie|set-cookie|authorization)$/i;

/** How a route treats the headers that proxies write. */
export interface ProxyRules {
  readonly addHostHeader: boolean;
  /** Zuul's `X-Forwarded-*`. */
  readonly addProxyHeaders: boolean;
  readonly trusts: ((address: string, hop: number) => boolean) | undefined;
  /** The headers that only a trusted proxy may send. */
  readonly proxyClaim: RegExp;
  /** How often one request may come through this gateway before it counts as a loop. */
  readonly maxPasses: number;
}

/** A time-out that is absent is the balancer's, or the default. 0 means no limit. */
export interface RouteConnection {
  readonly connectTimeout: number | undefined;
  readonly readTimeout: number | undefined;
  readonly idleTimeout: number | undefined;
  readonly skipsCertificateCheck: boolean;
  /** A service is called over TLS, whatever its instances say. */
  readonly needsTls?: boolean;
}

export interface Route extends ZuulRoute {
  readonly description: RouteDescription;
  /** Replaces what `zuul.*` says. */
  readonly proxyRules?: ProxyRules;
  /** Replaces `zuul.host`. */
  readonly connection?: RouteConnection;
  readonly matches: Matcher<readonly string[]>;
  /** Of a `forward:` route: as `matches`, but without regard to case or the pattern's final slash. */
  readonly matchesLoosely?: Matcher<readonly string[]>;
  /** Of a `url` route. */
  readonly origin?: string;
  /** Precedes the forwarded path. */
  readonly basePath: string;
  /** The path's segments from `stripFrom` up to `stripTo` are not forwarded. */
  readonly stripFrom: number;
  readonly stripTo: number;
  readonly retryable: boolean;
  /** In the order in which they see the request. */
  readonly filters?: readonly RouteFilter[];
  /** From Spring's `metadata.cors`. It wins over `globalcors`. */
  readonly cors?: CorsPolicy;
  /** As in Spring Cloud Gateway, no preflight reaches the target, even without a CORS policy. */
  readonly keepsPreflights?: boolean;
  /** Lower-cased names. */
  readonly droppedHeaders: ReadonlySet<string>;
}

export interface RouteMatch {
  readonly route: Route;
  readonly path: RequestPath;
  /** What preceded `path` in the request, if it came below the context path. */
  readonly contextPath?: string;
  /** Absent for a path that must not be forwarded. */
  readonly targetPath: string | undefined;
  /** Which of the route's path patterns matched, if it can have several. */
  readonly pattern?: string;
  /** What the route's predicates have captured. */
  readonly variables?: Readonly<Record<string, string>>;
}

/** The path as the caller knows it, encoded. */
export function sentPathOf({ contextPath = '', path }: RouteMatch): string {
  return `${contextPath}/${path.encoded.join('/')}`;
}

/** A match that is answered with 400. */
export function refusal(route: Route, segments: string[]): RouteMatch {
  const path = { segments, encoded: segments, query: '', isAmbiguous: true };
  return { route, path, targetPath: undefined };
}

type Declared = Partial<ZuulValues['routes'][string]>;

export function createRoute(key: string, declared: Declared, zuul: ZuulValues): Route {
  const { path, location } = placeOf(key, declared);
  const url = isUrl(location) ? location : undefined;
  const remote = url && !url.startsWith('forward:') ? new URL(url) : undefined;
  const prefix = segmentsOf(zuul.prefix);
  const pattern = [...prefix.map((segment) => `/${segment}`), path].join('');
  const fixed = segmentsOf(path).findIndex((segment) => segment.includes('*'));
  const isForward = url !== undefined && !remote;
  const global = zuul.sensitiveHeaders.filter((name) => !isForward || !CREDENTIALS.test(name));
  const inherited = declared.customSensitiveHeaders ? [] : global;
  const sensitive = (declared.sensitiveHeaders ?? [INHERIT]).flatMap((name) =>
    name === INHERIT ? inherited : [name],
  );
  const dropped = [...HOP_BY_HOP, ...zuul.ignoredHeaders, ...sensitive];
  const serviceId = url ? undefined : location.toLowerCase();
  const named = { id: declared.id ?? key, path: pattern, serviceId, url };
  return {
    ...named,
    description: describeZuulRoute(named),
    matches: compilePattern(`zuul.routes.${key}.path`, pattern),
    matchesLoosely: isForward ? compileLoosely(`zuul.routes.${key}.path`, pattern) : undefined,
    origin: remote?.origin,
    basePath: (remote?.pathname ?? url?.slice('forward:'.length) ?? '').replace(/\/$/, ''),
    stripFrom: zuul.stripPrefix ? 0 : prefix.length,
    stripTo: prefix.length + (declared.stripPrefix === false ? 0 : Math.max(fixed, 0)),
    retryable: declared.retryable ?? zuul.retryable,
    droppedHeaders: new Set(dropped.map((name) => name.toLowerCase())),
  };
}

export function describeZuulRoute({ id, path, serviceId, url }: ZuulRoute): RouteDescription {
  const uri = url ?? `lb://${serviceId}`;
  return { id, uri, order: 0, predicates: [`Path=${path}`], filters: [], metadata: {} };
}

/** Express, for one, serves `/Admin/` as `/admin`, so neither case nor a final slash counts. */
export function compileLoosely(key: string, pattern: string): Matcher<readonly string[]> {
  return compilePattern(key, pattern.replace(/(?<=.)\/$/, ''), true);
}

export function compilePattern(
  key: string,
  pattern: string,
  ignoresCase = false,
): Matcher<readonly string[]> {
  try {
    return antMatcher(pattern, ignoresCase);
  } catch {
    throw new SettingsError(printable(`${key} holds a wrong regular expression: "${pattern}"`));
  }
}

/** The short form is a path, or `path=location`. */
function placeOf(key: string, declared: Declared): { path: string; location: string } {
  const [shortPath, shortLocation] = declared['']?.split(/\s*=\s*(.*)/) ?? [];
  const cause = checkLocation(shortLocation ?? '');
  if (cause) throw new SettingsError(printable(`zuul.routes.${key}: what follows "=" ${cause}`));
  const path = declared.path ?? (shortPath || `/${key}/**`);
  return {
    path: path.startsWith('/') ? path : `/${path}`,
    location: declared.url ?? declared.serviceId ?? declared.location ?? (shortLocation || key),
  };
}
