import type { IncomingMessage } from 'node:http';
import type { Clock, Timer } from '../../common/clock.js';
import type { Limits } from '../limits.schema.js';
import { HttpError } from './http.error.js';

/** As much as a request's headers may take. Usual registrations fit, and so are never crowded out. */
const FREE_BYTES = 16 * 1024;
/** What holding a chunk costs besides its bytes, lest a body come in a million of them. */
const CHUNK_OVERHEAD_BYTES = 256;
const CLOSE = { Connection: 'close' };

export function tooLarge(limit: number): HttpError {
  return new HttpError(413, `The body is larger than ${limit} bytes`, CLOSE);
}

/** Gathers the bodies of requests, within one allowance for all that are still arriving. */
export class BodyCollector {
  private pendingBytes = 0;

  constructor(
    private readonly clock: Clock,
    private readonly limits: Limits,
  ) {}

  collect(request: IncomingMessage, limit: number): Promise<Buffer> {
    const { maxPendingBodyBytes, bodyTimeoutMs } = this.limits;
    return new Promise((resolve, reject) => {
      if (Number(request.headers['content-length']) > limit) return reject(tooLarge(limit));
      if (request.readableEnded) return reject(new Error('a middleware has consumed the body'));
      let chunks: Buffer[] = [];
      let length = 0;
      let charged = 0;
      let deadline: Timer | undefined;

      const release = (): void => {
        request.off('data', add);
        deadline?.cancel();
        this.pendingBytes -= charged;
        charged = 0;
        chunks = [];
      };
      const refuse = (error: HttpError): void => {
        release();
        reject(error);
      };
      const add = (chunk: Buffer): void => {
        length += chunk.length;
        if (length > limit) return refuse(tooLarge(limit));
        const cost = length + chunks.push(chunk) * CHUNK_OVERHEAD_BYTES - FREE_BYTES;
        if (cost <= 0) return;
        this.pendingBytes += cost - charged;
        charged = cost;
        if (this.pendingBytes > maxPendingBodyBytes) {
          const headers = { ...CLOSE, 'Retry-After': '1' };
          return refuse(new HttpError(503, 'Too many large bodies are arriving at once', headers));
        }
        deadline ??= this.clock.after(bodyTimeoutMs, () =>
          refuse(new HttpError(408, `The body took more than ${bodyTimeoutMs} ms`, CLOSE)),
        );
      };

      request.on('data', add);
      request.on('end', () => {
        resolve(chunks[1] ? Buffer.concat(chunks) : (chunks[0] ?? Buffer.of()));
        release();
      });
      request.on('error', () => refuse(new HttpError(400, 'The body was cut short')));
    });
  }
}
