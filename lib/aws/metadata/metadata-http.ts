import { EndpointHttp } from '../../client/transport/endpoint-http.js';
import type { Clock } from '../../common/clock.js';
import { type Fields, readFields } from '../../protocol/fields.js';

const MAX_ANSWER_BYTES = 1024 * 1024;

/** Requests to a metadata endpoint. They go through no proxy and follow no redirect. */
export class MetadataHttp {
  private readonly http: EndpointHttp;

  constructor(clock: Clock, timeoutMs: number) {
    this.http = new EndpointHttp(clock, {
      connectTimeoutMs: timeoutMs,
      readTimeoutMs: 0,
      idleTimeoutMs: timeoutMs,
      maxResponseBytes: MAX_ANSWER_BYTES,
    });
  }

  /**
   * Gives `undefined` for a 404. Other failures reject, so that throttling never looks like a 404.
   */
  async text(
    method: 'GET' | 'PUT',
    base: string,
    path: string,
    headers: Record<string, string> = {},
  ): Promise<string | undefined> {
    const { status, body } = await this.http.send(
      { url: base.replace(/\/+$/, ''), zone: '' },
      { method, path, headers: { Accept: '*/*', ...headers } },
    );
    if (status === 200) return body.trim();
    if (status === 404) return undefined;
    const hint = status === 401 ? '; in a container, IMDSv2 needs a hop limit of 2' : '';
    throw new Error(`${path || 'the endpoint'} answered ${status}${hint}`);
  }

  close(): void {
    this.http.close();
  }
}

export function readDocument(text: string | undefined, name: string): Fields {
  try {
    return readFields(JSON.parse(text ?? '{}'), name) ?? {};
  } catch {
    throw new Error(`${name} is not a JSON object`);
  }
}
