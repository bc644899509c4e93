import { BlockList, isIP, SocketAddress } from 'node:net';
import { familyOf, plainAddress } from '../../common/ip-address.js';

/** One spelling for each IP address; nothing for a host name or other text. */
export function canonicalAddress(text: string | undefined = ''): string | undefined {
  const version = text.includes('%') ? 0 : isIP(text);
  if (version === 0) return undefined;
  if (version === 4) return text;
  return plainAddress(new SocketAddress({ address: text, family: 'ipv6' }).address);
}

/** For an instance behind NAT this runs on every heartbeat, so IPv4 is compared without parsing. */
export function isSameAddress(advertised: string, sender: string | undefined = ''): boolean {
  const from = plainAddress(sender);
  return from === (advertised.includes(':') ? canonicalAddress(advertised) : advertised);
}

export function rangeProblem(range: string): string | undefined {
  return readRange(range) ? undefined : 'must hold IP addresses or ranges such as 10.0.0.0/8';
}

/** The ranges that an operator lets the registry connect to. */
export class AllowedRanges {
  private readonly list?: BlockList;

  constructor(ranges: readonly string[]) {
    for (const { address, bits } of ranges.flatMap((range) => readRange(range) ?? [])) {
      (this.list ??= new BlockList()).addSubnet(address, bits, familyOf(address));
    }
  }

  includes(text: string): boolean {
    const address = this.list && canonicalAddress(text);
    // A connection to the unspecified address would go to this machine.
    if (!address || address === '0.0.0.0' || address === '::') return false;
    return this.list?.check(address, familyOf(address)) ?? false;
  }
}

function readRange(range: string): { address: string; bits: number } | undefined {
  const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
  const maxBits = isIP(address) === 4 ? 32 : 128;
  const bits = Number(prefix ?? maxBits);
  return canonicalAddress(address) && bits <= maxBits ? { address, bits } : undefined;
}
