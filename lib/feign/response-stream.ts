import { finished, Readable } from 'node:stream';
import type { Clock, Timer } from '../common/clock.js';

/** An answer's body. Its time-out runs only while the reader waits, so a slow one is not cut off. */
export class ResponseStream extends Readable {
  private timer?: Timer;

  constructor(
    private readonly source: Readable,
    private readonly clock: Clock,
    private readonly timeoutMs: number,
    explain: (error: unknown) => Error,
  ) {
    super();
    source.pause().on('data', (chunk: Buffer) => {
      this.timer?.cancel();
      if (!this.push(chunk)) source.pause();
    });
    finished(source, (error) => {
      this.timer?.cancel();
      if (error) this.destroy(explain(error));
      else this.push(null);
    });
    // A failure before the caller has begun to read must not end the process.
    this.on('error', () => undefined);
  }

  override _read(): void {
    this.timer?.cancel();
    this.timer = this.clock.after(this.timeoutMs, () => {
      const error = new Error(`timeout of ${this.timeoutMs}ms exceeded`);
      this.source.destroy(Object.assign(error, { code: 'ETIMEDOUT' }));
    });
    this.source.resume();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.timer?.cancel();
    this.source.destroy();
    done(error);
  }
}

/** The start of a body; the rest is not fetched. */
export async function readUpTo(stream: AsyncIterable<Buffer>, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    size += chunk.length;
    if (size >= limit) break;
  }
  return Buffer.concat(chunks, Math.min(size, limit));
}
