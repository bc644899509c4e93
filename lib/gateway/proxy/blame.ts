import { classifyError } from '../../loadbalancer/outcome.js';
import type { Exchange } from '../exchange.js';
import { GatewayError, isTargetFailure } from '../gateway.error.js';
import type { HeaderMap } from '../filters/request-context.js';

/** Servers refuse more than this by default, and some do so by closing the connection. */
const USUAL_HEAD_BYTES = 8000;
const USUAL_BODY_BYTES = 64 * 1024;

export interface SentRequest {
  readonly path: string;
  readonly headers: HeaderMap;
  readonly bodyBytes: number;
  readonly isComplete: boolean;
  readonly isWebSocket: boolean;
}

/**
 * How a circuit counts a call that ended in `error`. It is `cancelled`, and so not held against the
 * target, if the caller or the gateway caused it, or if an outer filter had abandoned the call.
 */
export function outcomeOfError(
  error: unknown,
  { hasCallerLeft, isCallersFault }: Exchange,
  isAbandoned: boolean,
): 'failure' | 'timeout' | 'cancelled' {
  if (hasCallerLeft || isCallersFault || isAbandoned || !isTargetFailure(error)) return 'cancelled';
  return error.status === 504 ? 'timeout' : 'failure';
}

/**
 * Whether the caller's request could have caused this failure on a healthy instance. Such failures
 * are not counted against the instance. One that is really down fails other requests too.
 */
export function mayBeCallersFault(error: Error, sent: SentRequest): boolean {
  if (isUnusableHeader(error)) return true;
  if (GatewayError.ofTarget(error).status !== 502) return false;
  if (!sent.isComplete) return true;
  if (classifyError(error) !== 'failed') return false;
  // Node's WebSocket servers commonly refuse a handshake by closing the connection.
  return (
    sent.isWebSocket || sent.bodyBytes > USUAL_BODY_BYTES || headBytes(sent) > USUAL_HEAD_BYTES
  );
}

/** The instance has answered, perhaps with the caller's own text in a header. */
function isUnusableHeader({ name, message }: Error): boolean {
  if (name === 'HTTPParserError') return message.includes('header value');
  return name === 'HeadersOverflowError';
}

function headBytes({ path, headers }: SentRequest): number {
  let bytes = path.length;
  for (const name in headers) bytes += `${name}: ${String(headers[name])}\r\n`.length;
  return bytes;
}
