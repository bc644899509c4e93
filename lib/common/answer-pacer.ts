import { setImmediate as endOfTurn } from 'node:timers/promises';

/** From here on, writing a body takes longer than a turn of the event loop costs. */
const LONG_BODY_BYTES = 64 * 1024;

/** Says when an answer may be written. It holds nothing but the requests that are under way. */
export class AnswerPacer {
  private batch?: Promise<void>;
  private lastLong: Promise<void> = Promise.resolve();

  /**
   * Resolves once all requests that arrived together have been handled. Writing their answers in
   * one go takes far less time than switching between the two kinds of work.
   */
  nextBatch(): Promise<void> {
    return (this.batch ??= endOfTurn().then(() => (this.batch = undefined)));
  }

  /** Long bodies leave one to a turn, in order, so that a heartbeat waits for one and not for all. */
  turnFor(bytes: number): Promise<void> {
    if (bytes < LONG_BODY_BYTES) return Promise.resolve();
    return (this.lastLong = this.lastLong.then(() => endOfTurn()));
  }
}
