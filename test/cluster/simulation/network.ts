import type { Dice } from '../../support/dice.js';
import type { ProcessClock } from './process-clock.js';

const TIMEOUT_MS = 500;

export interface Host {
  readonly name: string;
  readonly clock: ProcessClock;
}

/** Carries messages with delay and, while it is unreliable, with loss and duplication. */
export class Network {
  isUnreliable = true;
  readonly cuts = new Set<string>();

  constructor(private readonly dice: Dice) {}

  /** Calls from `from` to `to` get no answer. The other direction is cut separately. */
  cut(from: string, to: string) {
    this.cuts.add(`${from}>${to}`);
  }

  isCut(from: string, to: string) {
    return this.cuts.has(`${from}>${to}`);
  }

  delayMs() {
    return 1 + this.dice.below(this.strikes(0.1) ? 400 : 10);
  }

  strikes(share: number) {
    return this.isUnreliable && this.dice.chance(share);
  }

  call<Answer>(from: Host, to: Host, serve: () => Answer) {
    return new Promise<Answer>((resolve, reject) => {
      if (to.clock.isDead) return void from.clock.after(1, () => reject(new Error('refused')));
      const timeout = from.clock.after(TIMEOUT_MS, () => reject(new Error('timed out')));
      if (this.isCut(from.name, to.name) || this.strikes(0.05)) return;
      if (this.strikes(0.05)) to.clock.after(this.dice.below(1500), serve);
      to.clock.after(this.delayMs(), () => {
        const answer = serve();
        if (this.strikes(0.05)) return;
        from.clock.after(this.delayMs(), () => {
          timeout.cancel();
          resolve(answer);
        });
      });
    });
  }
}
