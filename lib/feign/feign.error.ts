import type { FeignResponse } from './hooks.js';

/** A call got no answer, or one that is not a result. */
export class FeignError extends Error {
  override readonly name = 'FeignError';
  /** Absent when no answer came. */
  readonly status?: number;
  /** Why no answer came, such as `ECONNREFUSED`. */
  readonly code?: string;
  // Hidden, so that logging the error prints no cookie and no body.
  readonly #response?: FeignResponse;

  constructor(
    readonly methodKey: string,
    detail: string,
    { response, code }: { response?: FeignResponse; code?: string } = {},
  ) {
    super(`${methodKey} ${detail}`);
    this.#response = response;
    this.status = response?.status;
    this.code = code;
  }

  get response(): FeignResponse | undefined {
    return this.#response;
  }
}
