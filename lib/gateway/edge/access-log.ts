import { printable } from '../../common/log-text.js';
import type { Exchange } from '../exchange.js';
import { sentPathOf } from '../routing/route.js';

interface Outcome {
  readonly peer: string | undefined;
  readonly status: number;
  readonly elapsedMs: number;
}

/** The query, path parameters and headers are left out, since any of them may hold a secret. */
export function accessLine(exchange: Exchange, { peer, status, elapsedMs }: Outcome): string {
  const { request, match, route, targetOrigin } = exchange;
  const path = sentPathOf(match).replace(/;[^/]*/g, '');
  return [
    `client=${field(exchange.clientAddress || peer)}`,
    `method=${field(request.method)}`,
    `path=${field(path)}`,
    `status=${status}`,
    `ms=${elapsedMs.toFixed(1)}`,
    `route=${field(route.id)}`,
    `target=${field(targetOrigin)}`,
  ].join(' ');
}

/** Quoted where needed, so that nobody's text can pass for another field or line. */
function field(text: string | undefined): string {
  if (!text) return '-';
  const shown = printable(text);
  return /[\s"=\\]/.test(shown) ? JSON.stringify(shown) : shown;
}
