import type { ServerResponse } from 'node:http';
import { setImmediate as endOfTurn } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import { describeError } from './log-text.js';

/** From here on, writing a body takes longer than a turn of the event loop costs. */
const LONG_BODY_BYTES = 64 * 1024;

/** Says when an answer may be written. It holds nothing but the requests that are under way. */
export class AnswerPacer {
  private batch?: Promise<void>;
  private readonly unended: ServerResponse[] = [];
  private lastLong: Promise<void> = Promise.resolve();

  /**
   * Resolves once all requests that arrived together have been handled. Writing their answers in
   * one go takes far less time than switching between the two kinds of work.
   */
  nextBatch(): Promise<void> {
    return (this.batch ??= endOfTurn().then(() => (this.batch = undefined)));
  }

  /** Sends an answer without a body in the next batch, and spares it a promise of its own. */
  endInBatch(response: ServerResponse, status: number): void {
    response.statusCode = status;
    if (this.unended.push(response) > 1) return;
    void this.nextBatch().then(() => this.unended.splice(0).forEach(endOrDrop));
  }

  /** Long bodies leave one to a turn, in order, so that a heartbeat waits for one and not for all. */
  turnFor(bytes: number): Promise<void> {
    if (bytes < LONG_BODY_BYTES) return Promise.resolve();
    return (this.lastLong = this.lastLong.then(() => endOfTurn()));
  }
}

/** A user's middleware may have wrapped `end`, and its failure must not cost the other answers. */
function endOrDrop(response: ServerResponse): void {
  try {
    response.end();
  } catch (error) {
    new Logger('Eureka').error(`An answer failed: ${describeError(error)}`);
    response.destroy();
  }
}
