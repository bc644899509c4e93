import { printable } from '../common/log-text.js';

/** The service has no instance that could be called. */
export class NoInstanceError extends Error {
  override readonly name = 'NoInstanceError';

  constructor(service: string);
  /** @internal */
  constructor(service: string, unsuitable: number);
  constructor(
    readonly service: string,
    unsuitable = 0,
  ) {
    super(`No instance of the service "${printable(service)}" ${reason(service, unsuitable)}`);
  }
}

function reason(service: string, unsuitable: number): string {
  if (unsuitable > 0) return `is UP with a port and the required metadata (${unsuitable} known)`;
  const looksLikeHost = /[.:]|^localhost$/i.test(service);
  return looksLikeHost ? 'is known; to call a real host, use a plain HTTP client' : 'is known';
}
