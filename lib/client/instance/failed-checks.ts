import { HttpException } from '@nestjs/common';

/**
 * The names of the indicators that made a Terminus check fail, which are the keys of `error` in
 * its exception. Their values may hold addresses and logins, and so stay here.
 */
export function failedChecksIn(error: unknown): string[] {
  const response = error instanceof HttpException ? error.getResponse() : undefined;
  if (typeof response !== 'object' || !('error' in response && 'details' in response)) return [];
  return typeof response.error === 'object' ? Object.keys(response.error ?? {}) : [];
}
