import { plainAddress } from '../../../common/ip-address.js';
import { describeError } from '../../../common/log-text.js';
import type { Exchange } from '../../exchange.js';
import type { HeaderMap } from '../../filters/request-context.js';
import type { RemainingSteps } from '../../filters/remaining-steps.js';
import type { RouteFilter } from '../../filters/route-filter.js';
import { wholeJavaRegex } from '../../java-regex.js';
import type { SpringValues } from '../../spring-gateway-settings.js';
import { type ProxyRules, sentPathOf } from '../route.js';
import { wrongSetting } from './definitions.js';

type Trusts = (address: string) => boolean;

/** How Spring's routes treat `Forwarded` and `X-Forwarded-*`. */
export interface Forwarding {
  readonly rules: ProxyRules;
  /** They run after the route's own, since the prefix depends on what those do to the path. */
  readonly filters: readonly RouteFilter[];
}

const PARTS = ['for', 'proto', 'prefix', 'port', 'host'] as const;
const OWN_HEADERS = ['forwarded', ...PARTS.map((part) => `x-forwarded-${part}`)];
/** Some servers read an underscore as a hyphen. */
const PROXY_CLAIM = /^(?:x[-_]forwarded[-_]|forwarded$)/;
/** Routes that rewrite a path and lead back to the gateway are usual in Spring. */
const MAX_PASSES = 5;

export function forwardingOf(spring: SpringValues): Forwarding {
  const trusts = trustOf(spring);
  const rules = {
    addHostHeader: false,
    addProxyHeaders: false,
    trusts,
    proxyClaim: PROXY_CLAIM,
    maxPasses: MAX_PASSES,
  };
  if (!trusts) return { rules, filters: [] };
  const around = async (exchange: Exchange, remaining: RemainingSteps): Promise<void> => {
    const sent = exchange.requestHeaders;
    const earlier = OWN_HEADERS.map((name) => [name, sent[name]] as const);
    if (spring.forwarded.enabled) addForwarded(exchange, trusts);
    else delete sent.forwarded;
    if (spring.xForwarded.enabled) addXForwarded(exchange, spring.xForwarded, trusts);
    else for (const name in sent) if (name.startsWith('x-forwarded-')) delete sent[name];
    try {
      await remaining.run();
    } finally {
      // A retry comes through here again.
      for (const [name, value] of earlier) sent[name] = value;
    }
  };
  return { rules, filters: [{ around }] };
}

function trustOf(spring: SpringValues): Trusts | undefined {
  if (spring.trustedProxies === undefined) return undefined;
  try {
    const expression = wholeJavaRegex(spring.trustedProxies);
    // Java spells the IPv6 loopback address out.
    return (address) =>
      expression.test(plainAddress(address)) ||
      (address === '::1' && expression.test('0:0:0:0:0:0:0:1'));
  } catch (error) {
    const cause = `must be a regular expression: ${describeError(error)}`;
    throw wrongSetting(spring.keyOf('trusted-proxies'), cause);
  }
}

function addForwarded(exchange: Exchange, trusts: Trusts): void {
  const { requestHeaders: sent, request } = exchange;
  const { peer, proto, host } = arrivalOf(exchange);
  const quoted = (value: string): string =>
    /^[\w.-]+$/.test(value) ? value : JSON.stringify(value);
  const caller = `${peer.includes(':') ? `[${peer}]` : peer}:${request.socket.remotePort}`;
  const kept = itemsOf(sent.forwarded).filter((item) => {
    const address = /(?:^|;)\s*for=([^;]*)/i.exec(item)?.[1];
    return address !== undefined && trusts(address.trim());
  });
  const own = `proto=${proto};${host ? `host=${quoted(host)};` : ''}for=${quoted(caller)}`;
  sent.forwarded = [...kept, own];
}

function addXForwarded(
  exchange: Exchange,
  rules: SpringValues['xForwarded'],
  trusts: Trusts,
): void {
  const sent = exchange.requestHeaders;
  const { peer, proto, host, port } = arrivalOf(exchange);
  const values = { for: peer, proto, prefix: prefixOf(exchange), port, host };
  for (const part of PARTS) {
    const [name, value] = [`x-forwarded-${part}`, values[part]];
    if (!value || !rules[`${part}Enabled`]) continue;
    const all = rules[`${part}Append`] ? [...itemsOf(sent[name]), value] : [value];
    sent[name] = (part === 'for' && trusts(peer) ? all.filter(trusts) : all).join();
  }
}

function arrivalOf({ request }: Exchange): Record<'peer' | 'proto' | 'host' | 'port', string> {
  const [proto, usualPort] = 'encrypted' in request.socket ? ['https', '443'] : ['http', '80'];
  const [, name = '', port = usualPort] =
    /^(.*?)(?::(\d+))?$/.exec(request.headers.host ?? '') ?? [];
  const host = port === usualPort ? name : `${name}:${port}`;
  return { peer: plainAddress(request.socket.remoteAddress ?? ''), proto, host, port };
}

/** What the filters have taken off the front of the path. */
function prefixOf({ match, targetPath }: Exchange): string {
  const original = sentPathOf(match).replace(/\/$/, '');
  const sent = targetPath.replace(/\/$/, '');
  return original.endsWith(sent) ? original.slice(0, original.length - sent.length) : '';
}

function itemsOf(value: HeaderMap[string]): string[] {
  return String(value ?? '')
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}
