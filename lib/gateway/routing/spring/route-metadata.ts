import { relax } from '../../../config/keys.js';
import { createSettings } from '../../../config/settings.js';
import { CorsPolicy } from '../../edge/cors-policy.js';
import { corsSchema } from '../../edge/edge.schema.js';
import type { SpringValues } from '../../spring-gateway-settings.js';
import type { RouteConnection } from '../route.js';
import { type RouteDefinition, wrongSetting } from './definitions.js';

/** The route's metadata wins over `httpclient`, and a negative time-out there means none. */
export function connectionOf(
  { key, metadata }: RouteDefinition,
  { httpclient }: SpringValues,
): RouteConnection {
  const millisOf = (name: string): number | undefined => {
    const isNamed = (each: string): boolean => relax(each).replaceAll('.', '') === relax(name);
    const text = Object.entries(metadata).find(([each]) => isNamed(each))?.[1];
    if (text === undefined) return undefined;
    if (/^-?\d{1,9}$/.test(text.trim())) return Math.max(Number(text), 0);
    throw wrongSetting(`${key}.metadata.${name}`, 'must be a whole number of milliseconds');
  };
  return {
    connectTimeout: millisOf('connect-timeout') ?? httpclient.connectTimeout,
    readTimeout: millisOf('response-timeout') ?? httpclient.responseTimeout,
    idleTimeout: httpclient.pool.maxIdleTime || undefined,
    skipsCertificateCheck: httpclient.ssl.useInsecureTrustManager,
  };
}

export function corsOf({ key, metadata }: RouteDefinition): CorsPolicy | undefined {
  const given = Object.entries(metadata).flatMap(([name, text]): [string, string][] =>
    name.startsWith('cors.')
      ? [[name.slice('cors.'.length).replace(/\.(\d+)$/, '[$1]'), text]]
      : [],
  );
  if (given.length === 0) return undefined;
  const prefix = `${key}.metadata.cors`;
  const settings = createSettings({ readsNothing: true });
  return new CorsPolicy(prefix, settings.bind(prefix, corsSchema, Object.fromEntries(given)));
}
