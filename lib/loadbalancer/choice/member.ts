import type { ServiceInstance } from '../../client/discovery/service-instance.js';

/** An instance, and what this app's calls have learnt of it. */
export class Member {
  inFlight = 0;
  failuresInARow = 0;
  /** How often it was set aside since it last answered. */
  timesSetAside = 0;
  /** Calls avoid it until this time on the monotonic clock. */
  asideUntil = -Infinity;
  /** When its warm-up began, on the monotonic clock. */
  upSince = -Infinity;
  /** Its part of a full load, which is below 1 while it warms up. */
  share = 1;

  constructor(public instance: ServiceInstance) {}

  clearFailures(): void {
    this.failuresInARow = 0;
    this.timesSetAside = 0;
    this.asideUntil = -Infinity;
  }
}
