import type { Clock } from '../common/clock.js';
import { describeError } from '../common/log-text.js';
import { within } from '../common/within.js';
import type { AwsClients } from './aws-clients.js';

const CALL_LIMIT_MS = 10_000;
const MAX_PAGES = 100;

/** A failed call. It keeps nothing of the SDK's error, which holds the signed request. */
export class AwsCallError extends Error {
  constructor(
    /** AWS's error code. */
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** Makes calls to AWS, with a time limit and with errors that are safe to log. */
export class AwsApi {
  constructor(
    readonly clock: Clock,
    readonly clients: AwsClients,
    private readonly accessId: string | undefined,
  ) {}

  /** Rejects only with an `AwsCallError`. */
  async call<T extends object>(
    action: string,
    send: (options: { abortSignal: AbortSignal }) => Promise<T>,
  ): Promise<T> {
    const attempt = new AbortController();
    try {
      const sent = send({ abortSignal: attempt.signal });
      const answer = await within<T | undefined>(this.clock, CALL_LIMIT_MS, sent, undefined);
      if (answer) return answer;
      attempt.abort();
      throw new Error(`no answer in ${CALL_LIMIT_MS} ms`);
    } catch (error) {
      const code = error instanceof Error ? error.name : 'Error';
      throw new AwsCallError(code, `${action}: ${code}: ${this.masked(error)}`);
    }
  }

  /** All pages of an answer. A page may be empty and still have a successor. */
  async pages<Page extends { NextToken?: string }>(
    action: string,
    send: (token: string | undefined, options: { abortSignal: AbortSignal }) => Promise<Page>,
  ): Promise<Page[]> {
    const pages: Page[] = [];
    do {
      if (pages.length === MAX_PAGES) throw new Error(`${action}: more than ${MAX_PAGES} pages`);
      pages.push(await this.call(action, (options) => send(pages.at(-1)?.NextToken, options)));
    } while (pages.at(-1)?.NextToken);
    return pages;
  }

  /** AWS's answer to a bad signature goes on to quote the request, with its session token. */
  private masked(error: unknown): string {
    const text = error instanceof Error && error.message ? error.message : describeError(error);
    const [line = ''] = text.split('\n');
    return this.accessId ? line.replaceAll(this.accessId, '******') : line;
  }
}
