import { isIP, isIPv6 } from 'node:net';
import proxyAddr from 'proxy-addr';
import { withoutBrackets } from '../../common/ip-address.js';
import { checkAddresses } from '../address-list.js';
import type { RequestContext } from '../filters/request-context.js';

/** Gives what the request is counted under, or nothing if the policy does not apply to it. */
export type Criterion = (context: RequestContext) => string | undefined;

const CRITERIA = new Map<string, (value: string | undefined) => Criterion>([
  [
    'origin',
    (range) => {
      const holds = range === undefined ? undefined : proxyAddr.compile(range);
      return ({ clientAddress }) =>
        holds?.(withoutPort(clientAddress), 0) === false ? undefined : networkOf(clientAddress);
    },
  ],
  [
    'user',
    (name) =>
      ({ user, clientAddress }) => {
        if (name !== undefined) return (user ?? 'anonymous') === name ? name : undefined;
        return user === undefined ? `at ${networkOf(clientAddress)}` : `as ${user}`;
      },
  ],
  [
    'url',
    (start) =>
      ({ path }) => {
        // Many servers ignore case and a final slash, so varying them must not evade the limit.
        const plain = path.toLowerCase();
        if (start === undefined) return plain.replace(/\/$/, '');
        return plain.startsWith(start.toLowerCase()) ? start : undefined;
      },
  ],
  [
    'httpmethod',
    (only) =>
      ({ request: { method } }) =>
        only === undefined || only.toUpperCase() === method ? method : undefined,
  ],
  [
    'httpheader',
    (name = '') =>
      ({ request }) =>
        String(request.headers[name.toLowerCase()] ?? ''),
  ],
]);

export function parseType(type: string): { name: string; value: string | undefined } {
  const [name = '', value] = type.split(/\s*=\s*(.*)/);
  return { name: name.toLowerCase().replace(/[-_]/g, ''), value: value || undefined };
}

export function checkCriteria(types: readonly string[]): string | undefined {
  for (const { name, value } of types.map(parseType)) {
    if (!CRITERIA.has(name) || (name === 'httpheader' && !value)) {
      return 'must list origin, user, url, http_method or http_header=<name>';
    }
    if (name === 'origin' && value && checkAddresses([value])) {
      return 'must have an address or a CIDR range after "origin="';
    }
  }
  return undefined;
}

export function criteriaOf(types: readonly string[]): Criterion[] {
  return types.map(parseType).flatMap(({ name, value }) => CRITERIA.get(name)?.(value) ?? []);
}

/** Some proxies add the caller's port, which means nothing. */
function withoutPort(address: string): string {
  return isIP(address) ? address : withoutBrackets(address.replace(/:\d+$/, ''));
}

/** One IPv6 subscriber has a whole /64. */
function networkOf(given: string): string {
  const address = withoutPort(given);
  if (!isIPv6(address)) return address;
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const zeros = Array.from({ length: 8 - head.length - tail.length }, () => '0');
  const groups = [...head, ...zeros, ...tail].slice(0, 4);
  return groups.map((group) => Number.parseInt(group, 16)).join(':');
}
