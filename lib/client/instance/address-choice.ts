import { isIPv4 } from 'node:net';
import type { Values } from '../../config/schema.js';
import type { inetUtilsSchema } from '../spring.schema.js';
import type { InterfaceAddress, Network } from './network.js';

type Filters = Values<typeof inetUtilsSchema>;

export interface DetectedAddress {
  readonly hostname: string;
  readonly ipAddress: string;
  readonly reason: string;
}

const SITE_LOCAL = /^(10\.|192\.168\.|172\.(1[6-9]|2\d|3[01])\.|f[cd][\da-f]{2}:)/i;
/** Bridges to this machine's own containers and guests, which other machines cannot reach. */
const LOCAL_BRIDGE = /^(docker|br-|veth|virbr|vmnet|vboxnet|cni|podman|lx[cd]br)/i;

/** The address that routes to the registry if the filters allow it, else the likeliest other. */
export function chooseAddress(
  network: Network,
  filters: Filters,
  routed?: string,
): DetectedAddress {
  const allowed = network.addresses().filter((candidate) => isAllowed(candidate, filters));
  const route = allowed.find(({ address }) => address === routed);
  const chosen = route ?? allowed.toSorted((a, b) => unlikelihood(a) - unlikelihood(b))[0];
  if (!chosen) {
    return {
      hostname: filters.defaultHostname,
      ipAddress: filters.defaultIpAddress,
      reason: 'no network interface qualifies',
    };
  }
  return {
    hostname: network.hostname(),
    ipAddress: chosen.address,
    reason: `${chosen.name} ${route ? 'routes to the registry' : 'is the first suitable interface'}`,
  };
}

function unlikelihood({ name, address }: InterfaceAddress): number {
  return (LOCAL_BRIDGE.test(name) ? 2 : 0) + (isIPv4(address) ? 0 : 1);
}

function isAllowed({ name, address }: InterfaceAddress, filters: Filters): boolean {
  if (filters.ignoredInterfaces.some((pattern) => matchesWhole(pattern, name))) return false;
  if (filters.useOnlySiteLocalInterfaces) return SITE_LOCAL.test(address);
  const preferred = filters.preferredNetworks;
  return (
    preferred.length === 0 ||
    preferred.some((pattern) => address.startsWith(pattern) || matchesWhole(pattern, address))
  );
}

function matchesWhole(pattern: string, text: string): boolean {
  return new RegExp(`^(?:${pattern})$`).test(text);
}
