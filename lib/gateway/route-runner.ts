import { Injectable } from '@nestjs/common';
import type { Exchange } from './exchange.js';
import { RemainingSteps } from './filters/remaining-steps.js';
import { GatewayError } from './gateway.error.js';
import { Forwarder } from './proxy/forwarder.js';
import { ProxyHeaders } from './proxy/proxy-headers.js';

/**
 * A filter may build a `.` or `..` segment from the caller's text, which would escape the intended
 * path.
 */
const DOT_SEGMENT = /(?:[/\\]|%2f|%5c)(?:\.|%2e){1,2}(?:$|[/\\;?]|%2f|%5c)/i;

/** Takes a request through its route's own filters to the target, and the answer back. */
@Injectable()
export class RouteRunner {
  constructor(
    private readonly forwarder: Forwarder,
    private readonly headers: ProxyHeaders,
  ) {}

  /**
   * Begins at the filter with the index `first`. `within` is set when an `around` filter makes the
   * call.
   */
  async run(exchange: Exchange, first = 0, within?: RemainingSteps): Promise<void> {
    const { filters = [] } = exchange.route;
    let index = first;
    let remaining: RemainingSteps | undefined;
    while (index < filters.length && !remaining) {
      if (isOver(exchange, within)) return;
      const filter = filters[index++];
      const pending = filter?.onRequest?.(exchange);
      if (pending) await pending;
      if (!filter?.around) continue;
      const next = index;
      remaining = new RemainingSteps(exchange, (self) => this.run(exchange, next, self), within);
      await filter.around(exchange, remaining);
    }
    if (!remaining) {
      if (isOver(exchange, within)) return;
      if (!exchange.hasTarget) return exchange.leaveToApp();
      checkTargetPath(exchange);
      const upstream = await this.forwarder.forward(exchange, within);
      if (within?.isAbandoned) return upstream.abort();
      exchange.status = upstream.status;
      this.headers.takeResponse(exchange, upstream.headers);
      exchange.hasTargetAnswered = true;
    }
    while (index > first && exchange.hasTargetAnswered && !within?.isAbandoned) {
      const pending = filters[--index]?.onResponse?.(exchange);
      if (pending) await pending;
    }
  }
}

function isOver(exchange: Exchange, within: RemainingSteps | undefined): boolean {
  return exchange.isAnswered || exchange.hasCallerLeft || within?.isAbandoned === true;
}

export function checkTargetPath({ targetPath, match }: Exchange): void {
  if (targetPath === match.targetPath) return;
  if (targetPath[0] !== '/') throw new Error('targetPath must start with a slash');
  if (DOT_SEGMENT.test(targetPath)) throw new GatewayError(400, 'The new path has a dot segment');
}
