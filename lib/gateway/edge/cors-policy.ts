import type { IncomingMessage } from 'node:http';
import { printable } from '../../common/log-text.js';
import type { Values } from '../../config/schema.js';
import { SettingsError } from '../../config/settings.error.js';
import type { HeaderMap } from '../filters/request-context.js';
import { type Matcher, wildcardMatcher } from '../routing/ant-pattern.js';
import type { corsSchema } from './edge.schema.js';

export type CorsValues = Values<typeof corsSchema>;

const ANY = '*';
const PORT_LIST = /^(.*):\[(\*|\d+(?:,\d+)*)\]$/;

export function isPreflight({ method, headers }: IncomingMessage): boolean {
  return (
    method === 'OPTIONS' &&
    headers.origin !== undefined &&
    headers['access-control-request-method'] !== undefined
  );
}

/** What pages of other origins may do, by the rules of Spring's `CorsConfiguration`. */
export class CorsPolicy {
  private readonly origins: ReadonlySet<string>;
  private readonly patterns: readonly Matcher<string>[];
  private readonly methods: readonly string[];
  private readonly headers: ReadonlySet<string>;

  constructor(
    key: string,
    private readonly values: CorsValues,
  ) {
    const origins = originsIn(values.allowedOrigins);
    this.origins = new Set(origins.map((origin) => origin.toLowerCase()));
    this.patterns = originsIn(values.allowedOriginPatterns).map(originMatcher);
    this.methods = values.allowedMethods.length > 0 ? values.allowedMethods : ['GET', 'HEAD'];
    this.headers = new Set(values.allowedHeaders.map((name) => name.toLowerCase()));
    if (this.origins.has(ANY) && (values.allowCredentials || values.allowPrivateNetwork)) {
      const flag = values.allowCredentials ? 'allow-credentials' : 'allow-private-network';
      throw new SettingsError(
        `${printable(key)}: with ${flag}, allowed-origins cannot hold "*". List the origins, or use allowed-origin-patterns`,
      );
    }
  }

  /** The headers that grant a request from `origin`, or nothing if it is refused. */
  grant(request: IncomingMessage, origin: string): HeaderMap | undefined {
    if (!this.allowsOrigin(origin)) return undefined;
    const granted = isPreflight(request)
      ? this.grantPreflight(request)
      : this.allowsMethod(request.method ?? '') && ({} as HeaderMap);
    if (!granted) return undefined;
    const { exposedHeaders, allowCredentials, allowPrivateNetwork } = this.values;
    granted['access-control-allow-origin'] = this.origins.has(ANY) ? ANY : origin;
    if (exposedHeaders.length > 0) {
      granted['access-control-expose-headers'] = exposedHeaders.join(', ');
    }
    if (allowCredentials) granted['access-control-allow-credentials'] = 'true';
    if (
      allowPrivateNetwork &&
      request.headers['access-control-request-private-network'] === 'true'
    ) {
      granted['access-control-allow-private-network'] = 'true';
    }
    return granted;
  }

  private grantPreflight({ headers }: IncomingMessage): HeaderMap | undefined {
    const method = headers['access-control-request-method'] ?? '';
    if (!this.allowsMethod(method)) return undefined;
    const asked = headers['access-control-request-headers']?.match(/[^\s,]+/g) ?? [];
    const allowed = asked.filter(
      (name) => this.headers.has(ANY) || this.headers.has(name.toLowerCase()),
    );
    // If only some are allowed, the browser sees that the others are missing.
    if (asked.length > 0 && allowed.length === 0) return undefined;
    const granted: HeaderMap = {
      'access-control-allow-methods': this.methods.includes(ANY) ? method : this.methods.join(','),
    };
    if (allowed.length > 0) granted['access-control-allow-headers'] = allowed.join(', ');
    const { maxAge } = this.values;
    if (maxAge !== undefined) granted['access-control-max-age'] = String(maxAge);
    return granted;
  }

  private allowsOrigin(origin: string): boolean {
    const bare = withoutFinalSlash(origin);
    if (bare === '') return false;
    if (this.origins.has(ANY) || this.origins.has(bare.toLowerCase())) return true;
    return this.patterns.some((matches) => matches(bare));
  }

  private allowsMethod(method: string): boolean {
    return this.methods.includes(ANY) || this.methods.includes(method);
  }
}

/**
 * Splits at commas outside brackets. It joins first, since the binder may have split `:[80,81]`.
 */
function originsIn(entries: readonly string[]): string[] {
  const origins = entries.join(',').match(/(?:\[[^\]]*\]|[^,])+/g) ?? [];
  return origins.map((origin) => withoutFinalSlash(origin.trim()));
}

function originMatcher(pattern: string): Matcher<string> {
  const [, withoutPort = pattern, ports] = PORT_LIST.exec(pattern) ?? [];
  const matches = wildcardMatcher(withoutPort);
  if (ports === undefined) return matches;
  if (ports === ANY) return (origin) => matches(origin.replace(/:\d+$/, ''));
  const endings = ports.split(',').map((port) => `:${port}`);
  return (origin) =>
    endings.some((ending) => origin.endsWith(ending) && matches(origin.slice(0, -ending.length)));
}

function withoutFinalSlash(origin: string): string {
  return origin.endsWith('/') ? origin.slice(0, -1) : origin;
}
