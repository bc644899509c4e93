import proxyAddr from 'proxy-addr';

export function checkAddresses(addresses: readonly string[]): string | undefined {
  try {
    proxyAddr.compile([...addresses]);
    return undefined;
  } catch {
    return 'must list addresses, CIDR ranges, loopback, linklocal or uniquelocal';
  }
}
