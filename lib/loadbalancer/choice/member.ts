import type { ServiceInstance } from '../../client/discovery/service-instance.js';

/** An instance, and what this app's calls have learnt of it. */
export class Member {
  inFlight = 0;
  failuresInARow = 0;
  /** How often it was set aside since it last answered. */
  strikes = 0;
  /** On the monotonic clock. */
  asideUntil = -Infinity;
  /** When its warm-up began, on the monotonic clock. */
  upSince = -Infinity;
  /** Below 1 while it warms up. */
  share = 1;

  constructor(public instance: ServiceInstance) {}

  forgive(): void {
    this.failuresInARow = 0;
    this.strikes = 0;
    this.asideUntil = -Infinity;
  }
}
