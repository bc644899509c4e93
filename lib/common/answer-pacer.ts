import type { ServerResponse } from 'node:http';
import { setImmediate as endOfTurn } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import { describeError } from './log-text.js';

/** Writing a body of this size takes longer than one turn of the event loop. */
const LONG_BODY_BYTES = 64 * 1024;

/** Schedules the writing of answers, so that small ones are batched and large ones block nobody. */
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

  /** Ends a response without a body in the next batch. It is a hot path, so it makes no promise. */
  endInBatch(response: ServerResponse, status: number): void {
    response.statusCode = status;
    if (this.unended.push(response) > 1) return;
    void this.nextBatch().then(() => this.unended.splice(0).forEach(endOrDrop));
  }

  /**
   * Lets one long body be written per turn of the event loop, so that heartbeats get in between.
   */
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
