const MAPPED_IPV4 = /^::ffff:(?=\d+\.)/;

/** Without the IPv6 prefix that a dual-stack socket gives to an IPv4 address. */
export function plainAddress(address: string): string {
  return MAPPED_IPV4.test(address) ? address.slice('::ffff:'.length) : address;
}

/** Without the brackets that a URL puts around an IPv6 address. Any other host is unchanged. */
export function withoutBrackets(host: string): string {
  return host.startsWith('[') && host.endsWith(']') ? host.slice(1, -1) : host;
}

/** In the form that `BlockList` takes. */
export function familyOf(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}
