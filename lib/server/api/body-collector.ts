import type { IncomingMessage } from 'node:http';
import type { Clock, Timer } from '../../common/clock.js';
import type { Limits } from '../limits.schema.js';
import { budgetOf, type MemoryBudget } from '../memory-budget.js';
import { HttpError } from './http.error.js';

/**
 * This much of each body does not count against the shared allowance. A usual registration is
 * smaller, so large bodies cannot crowd it out.
 */
const FREE_BYTES = 16 * 1024;
/**
 * The memory that each chunk takes besides its bytes. It matters when a body comes in tiny chunks.
 */
const CHUNK_OVERHEAD_BYTES = 256;
const CLOSE = { Connection: 'close' };

export interface BodyLimit {
  readonly bytes: number;
  /** The setting that it comes from, below `eureka.server.limits`. */
  readonly key: string;
}

export function tooLarge({ bytes, key }: BodyLimit): HttpError {
  const reason = `The body is larger than ${bytes} bytes (eureka.server.limits.${key})`;
  return new HttpError(413, reason, CLOSE);
}

/** Gathers the bodies of requests, within one allowance for all that are still arriving. */
export class BodyCollector {
  private readonly budget: MemoryBudget;
  private pendingBytes = 0;

  constructor(
    private readonly clock: Clock,
    private readonly limits: Limits,
  ) {
    this.budget = budgetOf(limits);
  }

  /** The given limit, or the memory budget for a body if that is lower. */
  withinBudget(limit: BodyLimit): BodyLimit {
    const bytes = this.budget.body;
    return limit.bytes <= bytes ? limit : { bytes, key: 'max-registry-bytes' };
  }

  collect(request: IncomingMessage, limit: BodyLimit): Promise<Buffer> {
    const { bodyTimeoutMs } = this.limits;
    const maxPendingBodyBytes = Math.min(
      this.limits.maxPendingBodyBytes,
      this.budget.pendingBodies,
    );
    return new Promise((resolve, reject) => {
      if (Number(request.headers['content-length']) > limit.bytes) return reject(tooLarge(limit));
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
        if (length > limit.bytes) return refuse(tooLarge(limit));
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
