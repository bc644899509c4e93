import { isIPv4 } from 'node:net';
import { type EndpointSettings, resolveEndpoints } from '../../client/transport/endpoint.js';
import type { ServerEndpoints } from '../../client/transport/server-endpoints.js';

/** The hosts of the own zone's service URLs. A zone without any has those of `defaultZone`. */
export function candidatesOf(
  servers: Pick<ServerEndpoints, 'all' | 'ownZone'>,
  client: EndpointSettings,
): string[] {
  const all = servers.all();
  let own = all.filter(({ zone }) => zone === servers.ownZone);
  if (own.length === 0) {
    const shared = resolveEndpoints({ ...client, availabilityZones: {} }).map(({ url }) => url);
    own = all.filter(({ zone, url }) => zone === 'defaultZone' || shared.includes(url));
  }
  return [...new Set(own.map(({ url }) => new URL(url).hostname))];
}

/** The address in a name such as `ec2-203-0-113-9.compute-1.amazonaws.com`. */
export function spelledAddress(host: string, prefix: 'ec2' | 'ip'): string | undefined {
  const [, start, digits = ''] = /^(\w+)-(\d+(?:-\d+){3})(?:\.|$)/.exec(host) ?? [];
  const address = digits.replaceAll('-', '.');
  return start === prefix && isIPv4(address) ? address : undefined;
}
