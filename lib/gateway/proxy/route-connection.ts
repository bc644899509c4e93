import type { CallTimeouts } from '../../loadbalancer/call-options.js';
import type { RouteConnection } from '../routing/route.js';
import type { ConnectionSettings } from './dispatchers.js';

const merged = new WeakMap<RouteConnection, WeakMap<CallTimeouts, ConnectionSettings>>();

/**
 * The route's settings, with `usual` as the defaults. Cached, because pools are looked up by
 * identity.
 */
export function settingsOf(route: RouteConnection, usual: CallTimeouts): ConnectionSettings {
  const known = merged.get(route)?.get(usual);
  if (known) return known;
  const settings = {
    connectTimeout: route.connectTimeout ?? usual.connectTimeout,
    readTimeout: route.readTimeout ?? usual.readTimeout ?? 0,
    idleTimeout: route.idleTimeout ?? usual.idleTimeout,
    skipsCertificateCheck: route.skipsCertificateCheck,
  };
  merged.set(route, (merged.get(route) ?? new WeakMap()).set(usual, settings));
  return settings;
}
