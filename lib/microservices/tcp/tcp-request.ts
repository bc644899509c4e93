import type { ReadPacket, WritePacket } from '@nestjs/microservices';
import type { Clock } from '../../common/clock.js';
import type { TcpConnection } from './tcp-connection.js';

/** One `send()`, over all its tries. */
export class TcpRequest {
  private readonly controller = new AbortController();
  private stopTry?: () => void;
  private isAnswered = false;

  constructor(
    private readonly packet: ReadPacket,
    private readonly deliver: (packet: WritePacket) => void,
    private readonly clock: Clock,
  ) {}

  /** Aborts if the caller unsubscribes before any answer. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  /**
   * Delivers all answers but the last, and resolves with that. It rejects only before the first
   * answer, so a retry never repeats a part of a stream.
   */
  sendOn(connection: TcpConnection, readTimeout?: number): Promise<WritePacket | undefined> {
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      const fail = (error: unknown): void => {
        this.endTry();
        reject(error);
      };
      const timer = readTimeout
        ? this.clock.after(readTimeout, () => fail(timeoutError(readTimeout)))
        : undefined;
      const unsubscribe = connection.publish({ ...this.packet }, (answer) => {
        timer?.cancel();
        // What a handler throws arrives as data; an `Error` comes from this side.
        if (answer.err instanceof Error && !this.isAnswered) return fail(answer.err);
        this.isAnswered = true;
        if (answer.isDisposed || answer.err) resolve(answer);
        else this.deliver(answer);
      });
      this.stopTry = () => {
        timer?.cancel();
        unsubscribe();
        if (this.isAnswered) resolve(undefined);
        else if (this.signal.aborted) reject(this.signal.reason);
      };
    });
  }

  /** The caller has unsubscribed, as it also does after the last answer. */
  cancel(): void {
    if (!this.isAnswered) this.controller.abort();
    this.endTry();
  }

  private endTry(): void {
    this.stopTry?.();
    this.stopTry = undefined;
  }
}

function timeoutError(limitMs: number): Error {
  return Object.assign(new Error(`No answer in ${limitMs} ms`), { name: 'TimeoutError' });
}
