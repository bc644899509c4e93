import type { BigIntegers } from '../loadbalancer/http/exact-json.js';
import { decodeBody } from './default-codecs.js';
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
  readonly #bigIntegers?: BigIntegers;

  constructor(
    readonly methodKey: string,
    detail: string,
    {
      response,
      code,
      bigIntegers,
    }: { response?: FeignResponse; code?: string; bigIntegers?: BigIntegers } = {},
  ) {
    super(`${methodKey} ${detail}`);
    this.#response = response;
    this.#bigIntegers = bigIntegers;
    this.status = response?.status;
    this.code = code;
  }

  get response(): FeignResponse | undefined {
    return this.#response;
  }

  /** The answer's body as JSON or text, by its `Content-Type`; as bytes if it is neither. */
  get content(): unknown {
    try {
      return this.#response && decodeBody(this.#response, this.#bigIntegers);
    } catch {
      return this.#response?.body;
    }
  }
}
