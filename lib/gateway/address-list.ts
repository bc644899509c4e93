import proxyAddr from 'proxy-addr';

export function checkAddresses(addresses: readonly string[]): string | undefined {
  try {
    proxyAddr.compile([...addresses]);
    return undefined;
  } catch {
    return 'must list addresses, CIDR ranges, loopback, linklocal or uniquelocal';
  }
}

/** Without the IPv6 prefix that a dual-stack socket gives to an IPv4 address. */
export function plainAddress(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice(7) : address;
}
