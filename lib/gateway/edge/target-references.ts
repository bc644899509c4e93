import { Injectable } from '@nestjs/common';
import { DiscoveryClient } from '../../client/discovery/discovery-client.js';
import type { Exchange } from '../exchange.js';
import type { HeaderMap } from '../filters/request-context.js';
import { type Address, addressesOfInstance, addressOfUrl } from '../routing/addresses.js';
import { sentPathOf } from '../routing/route.js';
import { EdgeSettings } from './edge-settings.js';
import { PathMapping } from './path-mapping.js';

const ABSOLUTE = /^((?:https?:)?\/\/[^/\\?#]*)(.*)$/is;
const REFRESH = /^(\s*[\d.]+\s*[;,]\s*url\s*=\s*['"]?)(.*)$/is;

/** Rewrites the headers in which a target names its own address or paths. */
@Injectable()
export class TargetReferences {
  constructor(
    private readonly settings: EdgeSettings,
    private readonly discovery: DiscoveryClient,
  ) {}

  /** Changes `headers`, which are the target's. */
  rewrite(exchange: Exchange, headers: HeaderMap): void {
    const { rewritesLocation, rewritesCookiePaths } = this.settings.current;
    if (rewritesLocation) {
      const rewrite = (url: string): string => this.publicUrl(exchange, url);
      change(headers, 'location', rewrite);
      change(headers, 'content-location', rewrite);
      change(headers, 'refresh', (value) =>
        value.replace(REFRESH, (_, delay: string, url: string) => delay + rewrite(url)),
      );
    }
    if (rewritesCookiePaths) {
      change(headers, 'set-cookie', (cookie) => this.publicCookie(exchange, cookie));
    }
  }

  /** The result names no host, so it is right under any name and scheme that the gateway has. */
  private publicUrl(exchange: Exchange, url: string): string {
    const [, origin, tail = ''] = ABSOLUTE.exec(url) ?? [];
    if (origin === undefined) return url[0] === '/' ? mappingOf(exchange).ofReference(url) : url;
    if (!this.isOfTarget(exchange, origin)) return url;
    return mappingOf(exchange).ofReference(tail[0] === '/' ? tail : `/${tail}`);
  }

  private publicCookie(exchange: Exchange, cookie: string): string {
    const [pair = '', ...attributes] = cookie.split(';');
    // Browsers drop such a cookie unless its path is `/`.
    if (/^\s*__Host-/i.test(pair)) return cookie;
    const rewritten = attributes.flatMap((attribute) => {
      const path = /^\s*path\s*=\s*(\/.*)/i.exec(attribute)?.[1];
      if (path) return ` Path=${mappingOf(exchange).ofCookiePath(path.trim())}`;
      const domain = /^\s*domain\s*=\s*\.?(\S+)/i.exec(attribute)?.[1]?.toLowerCase();
      const isOfTarget = domain && this.addressesOf(exchange).some(([host]) => host === domain);
      return isOfTarget ? [] : attribute;
    });
    return [pair, ...rewritten].join(';');
  }

  private isOfTarget(exchange: Exchange, origin: string): boolean {
    if (!URL.canParse(origin, exchange.targetOrigin)) return false;
    const [host, port] = addressOfUrl(new URL(origin, exchange.targetOrigin));
    return this.addressesOf(exchange).some((own) => own[0] === host && own[1] === port);
  }

  /** An instance may call itself by its name or its IP address, or point to a sibling. */
  private addressesOf({ targetOrigin, serviceId }: Exchange): Address[] {
    const instances = serviceId ? this.discovery.getInstances(serviceId) : [];
    const registered = instances.flatMap(({ info }) => addressesOfInstance(info));
    return targetOrigin ? [addressOfUrl(new URL(targetOrigin)), ...registered] : registered;
  }
}

function mappingOf({ match, targetPath }: Exchange): PathMapping {
  return new PathMapping(sentPathOf(match).slice(1), targetPath);
}

function change(headers: HeaderMap, name: string, rewrite: (value: string) => string): void {
  const value = headers[name];
  if (value !== undefined)
    headers[name] = Array.isArray(value) ? value.map(rewrite) : rewrite(value);
}
