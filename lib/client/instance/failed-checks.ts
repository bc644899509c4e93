import { HttpException } from '@nestjs/common';

/**
 * The names of the indicators that made a Terminus check fail: the keys of `error` in its
 * exception. The values are left out, since they may hold addresses and credentials.
 */
export function failedChecksIn(error: unknown): string[] {
  const response = error instanceof HttpException ? error.getResponse() : undefined;
  if (typeof response !== 'object' || !('error' in response && 'details' in response)) return [];
  return typeof response.error === 'object' ? Object.keys(response.error ?? {}) : [];
}
