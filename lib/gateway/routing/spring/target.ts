import type { RouteFilter } from '../../filters/route-filter.js';
import { type RouteDefinition, wrongSetting } from './definitions.js';

/** Where a route's `uri` leads. With none of the first three, it leads nowhere. */
export interface Target {
  readonly serviceId?: string;
  readonly origin?: string;
  /** The path of the app's own controller. */
  readonly forwardPath?: string;
  /** The service is called over TLS, whatever its instances say. */
  readonly needsTls?: boolean;
}

/** The end of a route to `no://op`, for which Spring gives an empty 200. */
export const EMPTY_ANSWER: RouteFilter = {
  async around(exchange, remaining) {
    // A filter may have chosen a service.
    if (exchange.hasTarget) return remaining.run();
    exchange.respond({ status: 200 });
    exchange.hasTargetAnswered = true;
  },
};

/** As in Spring, only the scheme, the host and the port of a URL count. */
export function targetOf({ key, uri }: RouteDefinition): Target {
  if (/^no:\/\/op\/?$/i.test(uri)) return {};
  const forwardPath = /^forward:(?:\/\/[^/]*)?(\/[!-"$->@-~]*)$/.exec(uri)?.[1];
  if (forwardPath !== undefined) return { forwardPath };
  const [, secure, service] =
    /^lb:(?:(?:http|ws)(s)?:)?\/\/([\w.-]+)(?::\d+)?(?:\/|$)/i.exec(uri) ?? [];
  if (service) return { serviceId: service.toLowerCase(), needsTls: secure !== undefined };
  const text = uri.replace(/^ws/i, 'http');
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url?.username || url?.password) throw wrongSetting(`${key}.uri`, 'must not hold a login');
  if (url) return { origin: url.origin };
  throw wrongSetting(
    `${key}.uri`,
    'must be lb://<service>, an http, https, ws or wss URL, forward:/path or no://op',
  );
}
