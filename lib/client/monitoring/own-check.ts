import { AsyncLocalStorage } from 'node:async_hooks';
import { Injectable } from '@nestjs/common';

/** Tells the client's own run of the app's health check from a probe's, even when they overlap. */
@Injectable()
export class OwnCheck {
  private readonly context = new AsyncLocalStorage<true>();
  private running = 0;

  get isCaller(): boolean {
    return this.context.getStore() === true;
  }

  async run<Result>(check: () => Result | Promise<Result>): Promise<Result> {
    this.running++;
    try {
      return await this.context.run(true, check);
    } finally {
      // While enabled, it slows every promise in the process.
      if (--this.running === 0) this.context.disable();
    }
  }
}
