import { unescape } from 'node:querystring';
import { originOf } from '../instance/instance-urls.js';

/** One registry. */
export interface Endpoint {
  /** Ends in a slash and holds no credentials, so it may be shown. */
  readonly url: string;
  readonly zone: string;
  /** The value of the `Authorization` header. */
  readonly authorization?: string;
}

export interface EndpointSettings {
  readonly serviceUrl: Readonly<Record<string, readonly string[] | undefined>>;
  readonly region: string;
  readonly availabilityZones: Readonly<Record<string, readonly string[] | undefined>>;
  readonly username?: string;
  readonly password?: string;
  readonly token?: string;
}

export const DEFAULT_ZONE = 'defaultZone';

/** The zones of the own region, the own zone first. */
export function zonesOf({ availabilityZones, region }: EndpointSettings): readonly string[] {
  return findList(availabilityZones, region) ?? [DEFAULT_ZONE];
}

/** The registries of all zones, each once, in the order of the zones. */
export function resolveEndpoints(settings: EndpointSettings): readonly Endpoint[] {
  const { serviceUrl } = settings;
  const sharedLogin = sharedLoginOf(settings);
  const endpoints = new Map<string, Endpoint>();
  for (const zone of zonesOf(settings)) {
    const listedUnder = findList(serviceUrl, zone) ? zone : DEFAULT_ZONE;
    for (const [index, text] of (findList(serviceUrl, listedUnder) ?? []).entries()) {
      const { url, authorization = sharedLogin } = parseServiceUrl(
        text,
        `eureka.client.service-url.${listedUnder}: URL ${index + 1}`,
      );
      if (!endpoints.has(url)) endpoints.set(url, Object.freeze({ url, zone, authorization }));
    }
  }
  return Object.freeze([...endpoints.values()]);
}

/** Whether the text fits an `Authorization` header as one word. */
export function isBearerToken(text: string): boolean {
  return /^[!-~]+$/.test(text);
}

export function sharedLoginOf({
  username,
  password = '',
  token,
}: EndpointSettings): string | undefined {
  if (token === undefined) return username ? basic(username, password) : undefined;
  if (username) throw new Error('eureka.client takes either token or username, not both');
  // A secret that was read from a file often ends in a line break.
  if (isBearerToken(token.trim())) return `Bearer ${token.trim()}`;
  throw new Error('eureka.client.token must be ASCII without spaces');
}

/** Environment variables cannot spell `us-east-1a` or `defaultZone`, so names match loosely. */
export function foldName(name: string): string {
  return name.toLowerCase().replace(/[-_.]/g, '');
}

export function findList(
  lists: EndpointSettings['serviceUrl'],
  name: string,
): readonly string[] | undefined {
  const wanted = foldName(name);
  return Object.entries(lists).find(([key, list]) => foldName(key) === wanted && list?.length)?.[1];
}

/** The service URL of a discovered registry, or `undefined` if `host` is not a valid host. */
export function urlAt(
  scheme: 'http' | 'https',
  host: string,
  port: number,
  context: string,
): string | undefined {
  const origin = originOf(host, port, scheme === 'https');
  if (!/^[\w.:-]+$/.test(host) || !URL.canParse(origin)) return undefined;
  const url = new URL(origin);
  url.pathname = `/${context}/`.replace(/\/+/g, '/');
  return url.href;
}

/** Errors never quote the text: where it cannot be parsed, its password cannot be masked. */
export function parseServiceUrl(
  text: string,
  label: string,
  advice: string = ', or set eureka.client.username and password',
): Omit<Endpoint, 'zone'> {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (
    !url ||
    !/^https?:$/.test(url.protocol) ||
    url.pathname.includes('@') ||
    url.search ||
    url.hash
  ) {
    throw new Error(
      `${label} must look like http://host:8761/eureka/. ` +
        `Percent-encode any password in it${advice}`,
    );
  }
  const hasLogin = url.username !== '' || url.password !== '';
  return {
    url: url.origin + url.pathname.replace(/\/*$/, '/'),
    authorization: hasLogin ? basic(unescape(url.username), unescape(url.password)) : undefined,
  };
}

export function basic(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}
