import { withoutBrackets } from '../../common/ip-address.js';
import type { InstanceInfo } from '../../protocol/instance.js';

/** The host is in lower case, without brackets or a final dot. */
export type Address = readonly [host: string, port: number];

export function addressOfUrl({ hostname, port, protocol }: URL): Address {
  return [bareHost(hostname), Number(port || (protocol === 'https:' ? 443 : 80))];
}

/** The instance's host name and its IP address, with each of its ports. */
export function addressesOfInstance(info: InstanceInfo): Address[] {
  const ports = info.securePortEnabled ? [info.port, info.securePort] : [info.port];
  return [info.hostName, info.ipAddr].flatMap((host) =>
    ports.map((port): Address => [bareHost(host), port]),
  );
}

function bareHost(host: string | undefined): string {
  return withoutBrackets(host ?? '')
    .toLowerCase()
    .replace(/\.$/, '');
}
