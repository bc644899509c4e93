import { AsyncLocalStorage } from 'node:async_hooks';
import { Injectable } from '@nestjs/common';

/** Tells whether a health check was started by the client itself, rather than by an HTTP probe. */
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
      // An enabled AsyncLocalStorage slows down every promise in the process.
      if (--this.running === 0) this.context.disable();
    }
  }
}
