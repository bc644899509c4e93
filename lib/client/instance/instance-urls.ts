import { isIPv6 } from 'node:net';

export function originOf(host: string, port: number, secure: boolean): string {
  return `${secure ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** An absolute path below `prefix`. One that already starts with the prefix does not get it twice. */
export function underPrefix(prefix: string | undefined, path: string): string {
  const base = `/${prefix ?? ''}/`.replace(/\/+/g, '/');
  const absolute = path.startsWith('/') ? path : `/${path}`;
  return absolute.startsWith(base) ? absolute : base + absolute.slice(1);
}
