import type { Clock } from '../common/clock.js';
import { describeError } from '../common/log-text.js';
import { within } from '../common/within.js';
import type { AwsServerConfig, AwsSettings } from './aws-settings.js';

const CALL_LIMIT_MS = 10_000;
const MAX_PAGES = 100;

export interface Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

interface ClientConfig {
  readonly region: string;
  readonly endpoint?: string;
  readonly credentials?: Credentials;
  readonly maxAttempts: number;
  readonly defaultsMode: 'standard';
  readonly requestHandler: { readonly connectionTimeout: number };
}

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

/** Turns the failed import of an optional package into the command that installs it. */
export function needsPackage(name: string): (cause: unknown) => never {
  return (cause) => {
    throw new Error(`The package ${name} is needed: npm install ${name}`, { cause });
  };
}

/** What all calls to AWS share: credentials, region, endpoints and a time limit. */
export class AwsApi {
  readonly region: string | undefined;
  private readonly clients: { destroy(): void }[] = [];

  constructor(
    readonly clock: Clock,
    private readonly aws: AwsSettings,
    private readonly server: AwsServerConfig,
    ownRegion: string | undefined,
  ) {
    this.region = aws.region ?? ownRegion;
  }

  configFor(service: keyof AwsSettings['endpoints']): ClientConfig {
    const { awsAccessId: accessKeyId, awsSecretKey: secretAccessKey } = this.server;
    if (!this.region) throw new Error('The metadata names no region: set eureka.aws.region');
    const connectionTimeout = service === 'ec2' ? CALL_LIMIT_MS : this.server.asgQueryTimeoutMs;
    return {
      region: this.region,
      endpoint: this.aws.endpoints[service],
      credentials: accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey } : undefined,
      // A write whose answer was lost must not be repeated blindly, so the callers retry.
      maxAttempts: 1,
      // The mode `auto` would ask the metadata service behind our back.
      defaultsMode: 'standard',
      requestHandler: { connectionTimeout },
    };
  }

  /** Has the client closed with the app. */
  keep<Client extends { destroy(): void }>(client: Client): Client {
    this.clients.push(client);
    return client;
  }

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

  close(): void {
    for (const client of this.clients.splice(0)) client.destroy();
  }

  /** AWS's answer to a bad signature goes on to quote the request, with its session token. */
  private masked(error: unknown): string {
    const text = error instanceof Error && error.message ? error.message : describeError(error);
    const [line = ''] = text.split('\n');
    const { awsAccessId } = this.server;
    return awsAccessId ? line.replaceAll(awsAccessId, '******') : line;
  }
}
