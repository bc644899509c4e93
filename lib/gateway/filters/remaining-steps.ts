import type { Exchange } from '../exchange.js';

/** What follows a filter: the later filters, and the call to the target. */
export class RemainingSteps {
  private isGivenUp = false;

  constructor(
    private readonly exchange: Exchange,
    private readonly steps: (remaining: RemainingSteps) => Promise<void>,
    private readonly outer: RemainingSteps | undefined,
  ) {}

  /** From then on its steps must leave the exchange alone, since another answer is being made. */
  get isAbandoned(): boolean {
    return this.isGivenUp || this.isAbandonedFromOutside;
  }

  get isAbandonedFromOutside(): boolean {
    return this.outer?.isAbandoned === true;
  }

  run(): Promise<void> {
    return this.steps(this);
  }

  abandon(): void {
    this.isGivenUp = true;
    this.exchange.upstream?.giveUp(new Error('The answer is no longer wanted'));
  }
}
