import { STATUS_CODES } from 'node:http';
import { HttpException } from '@nestjs/common';
import { NoInstanceError } from '../loadbalancer/no-instance.error.js';
import type { GatewayResponse } from './filters/request-context.js';

const TIME_OUTS = new Set<unknown>([
  'ETIMEDOUT',
  'UND_ERR_CONNECT_TIMEOUT',
  'UND_ERR_HEADERS_TIMEOUT',
]);

/** The gateway's own refusal or failure. The caller learns only the status. */
export class GatewayError extends Error {
  override readonly name = 'GatewayError';

  constructor(
    readonly status: number,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  static ofTarget(cause: unknown): GatewayError {
    if (cause instanceof NoInstanceError) return new GatewayError(503, cause.message, { cause });
    const code = (cause as { code?: unknown } | undefined)?.code;
    if (TIME_OUTS.has(code)) return new GatewayError(504, 'The target took too long', { cause });
    // Such as a header, set by a filter, that cannot be sent.
    if (code === 'UND_ERR_INVALID_ARG') return new GatewayError(500, String(cause), { cause });
    return new GatewayError(502, 'The target gave no answer', { cause });
  }
}

/** Whether the target was unreachable, unavailable or too slow: a 502, 503 or 504. */
export function isTargetFailure(error: unknown): error is GatewayError {
  return error instanceof GatewayError && error.status >= 502 && error.status <= 504;
}

export function plainResponse(status: number): GatewayResponse {
  return { status, body: { statusCode: status, message: STATUS_CODES[status] } };
}

/** As in a controller, an `HttpException` is meant for the caller, and any other error is not. */
export function responseFor(error: unknown): GatewayResponse {
  if (!(error instanceof HttpException)) {
    return plainResponse(error instanceof GatewayError ? error.status : 500);
  }
  const [status, body] = [error.getStatus(), error.getResponse()];
  return { status, body: typeof body === 'string' ? { statusCode: status, message: body } : body };
}
