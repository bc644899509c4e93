import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import proxyAddr from 'proxy-addr';
import { plainAddress } from '../../common/ip-address.js';
import type { Apply } from '../../config/refresh/live-part.js';
import { IncomingHeaders } from '../../loadbalancer/routing/incoming-headers.js';
import { ServiceCatalog } from '../../loadbalancer/service-catalog.js';
import { TargetReferences } from '../edge/target-references.js';
import type { Exchange } from '../exchange.js';
import type { HeaderMap } from '../filters/request-context.js';
import { GatewaySettings, type ZuulValues } from '../gateway-settings.js';
import { GatewayError } from '../gateway.error.js';
import type { ProxyRules } from '../routing/route.js';
import { checkRequest, countHop, isPlainlyChunked } from './request-rules.js';

/** Headers that only a trusted proxy may send. Some servers read an underscore as a hyphen. */
const PROXY_CLAIM = /^(?:x[-_]forwarded[-_]|forwarded$|x[-_]real[-_]ip$)/;

const HAS_PORT = /:\d+$/;

/** Decides which headers cross the gateway, and adds its own. */
@Injectable()
export class ProxyHeaders {
  private allowsHints: boolean;
  private readonly ofZuul: ProxyRules;
  private readonly via = `1.1 ${randomUUID().slice(0, 8)}`;

  constructor(
    settings: GatewaySettings,
    private readonly catalog: ServiceCatalog,
    private readonly incoming: IncomingHeaders,
    private readonly references: TargetReferences,
  ) {
    this.allowsHints = settings.zuul.allowHints;
    const { addHostHeader, addProxyHeaders, trustedProxies } = settings.zuul;
    const trusts = trustedProxies.length > 0 ? proxyAddr.compile([...trustedProxies]) : undefined;
    this.ofZuul = { addHostHeader, addProxyHeaders, trusts, proxyClaim: PROXY_CLAIM, maxPasses: 1 };
  }

  prepareRefresh({ allowHints }: ZuulValues): Apply {
    return () => void (this.allowsHints = allowHints);
  }

  /**
   * For a request that matches no route. Its caller is external too, so its hints are not trusted.
   */
  leaveToApp(request: IncomingMessage): void {
    if (!this.allowsHints) this.incoming.distrust(request);
  }

  prepareRequest(exchange: Exchange): void {
    const { request, route, requestHeaders: sent } = exchange;
    const { headers } = request;
    const rules = route.proxyRules ?? this.ofZuul;
    const { addHostHeader, addProxyHeaders, proxyClaim } = rules;
    const peer = plainAddress(request.socket.remoteAddress ?? '');
    const trusts = rules.trusts?.(peer, 0) ? rules.trusts : undefined;
    const named = namedByConnection(headers);
    const choices = this.allowsHints ? undefined : this.catalog.settings.choiceHeaders;
    for (const name in headers) {
      // HTTP/2 gives its request line as headers.
      if (name[0] === ':') continue;
      if (choices?.has(name) || (name.includes('_') && choices?.has(name.replaceAll('_', '-'))))
        continue;
      if (route.droppedHeaders.has(name) || named?.includes(name)) continue;
      if (name === 'host' ? !addHostHeader : !trusts && proxyClaim.test(name)) continue;
      sent[name] = headers[name];
    }
    // Nearest first, and ending at the first address that is not a trusted proxy's.
    const chain = trusts && proxyAddr.all(request, trusts).map(plainAddress);
    exchange.clientAddress = chain?.at(-1) ?? peer;
    if (addProxyHeaders) this.addForwarded(exchange, chain?.reverse().join(', ') ?? peer);
    checkRequest(request);
    if (headers.via && headers.via.split(this.via).length > rules.maxPasses)
      throw new GatewayError(508, 'The route leads back here');
    if (route.origin) sent.via = headers.via ? `${headers.via}, ${this.via}` : this.via;
    if (sent['max-forwards'] !== undefined) countHop(exchange);
  }

  takeResponse(exchange: Exchange, headers: HeaderMap): void {
    const { route, responseHeaders: sent } = exchange;
    this.references.rewrite(exchange, headers);
    const coding = headers['transfer-encoding'];
    if (coding !== undefined && !isPlainlyChunked(coding))
      throw new GatewayError(502, "The target's transfer coding is unknown");
    const named = namedByConnection(headers);
    for (const name in headers) {
      if (route.droppedHeaders.has(name) || named?.includes(name)) continue;
      const own = Object.hasOwn(sent, name) ? sent[name] : undefined;
      if (own === undefined || name === 'content-length') sent[name] = headers[name];
      else if (name === 'set-cookie' || name === 'vary')
        sent[name] = [headers[name] ?? [], own].flat();
    }
  }

  private addForwarded(exchange: Exchange, addresses: string): void {
    const { request, route, match, requestHeaders: sent } = exchange;
    const { host } = request.headers;
    const isSecure = 'encrypted' in request.socket;
    const earlierProto = sent['x-forwarded-proto'];
    if (earlierProto) {
      sent['x-forwarded-port'] ??= String(earlierProto)
        .split(',')
        .map((proto) => (proto.trim() === 'https' ? 443 : 80))
        .join();
    }
    sent['x-forwarded-for'] = addresses;
    if (host) append(sent, 'x-forwarded-host', host);
    append(sent, 'x-forwarded-port', portOf(request, isSecure));
    append(sent, 'x-forwarded-proto', isSecure ? 'https' : 'http');
    if (route.stripTo === 0 && !match.contextPath) return;
    const earlier = sent['x-forwarded-prefix'];
    let prefix = earlier ? String(earlier).replace(/\/$/, '') : '';
    prefix += match.contextPath ?? '';
    for (let index = 0; index < route.stripTo; index++) prefix += `/${match.path.encoded[index]}`;
    sent['x-forwarded-prefix'] = prefix;
  }
}

function append(headers: HeaderMap, name: string, value: string): void {
  const earlier = headers[name];
  headers[name] = earlier ? `${String(earlier)},${value}` : value;
}

function portOf({ headers: { host }, socket }: IncomingMessage, isSecure: boolean): string {
  if (!host) return String(socket.localPort);
  if (HAS_PORT.test(host)) return host.slice(host.lastIndexOf(':') + 1);
  return isSecure ? '443' : '80';
}

function namedByConnection({ connection }: HeaderMap): string[] | undefined {
  if (connection === undefined || connection === 'keep-alive') return undefined;
  return String(connection)
    .split(',')
    .map((name) => name.trim().toLowerCase());
}
