import { startSpringServer } from '../support/spring.js';

/** A Spring registry whose reads see every write, and whose content only requests change. */
export function startSteadySpring() {
  return startSpringServer({
    // A write does not invalidate all VIP listings.
    listingSeconds: 0,
    args: [
      '--eureka.server.use-read-only-response-cache=false',
      '--eureka.server.delta-retention-timer-interval-in-ms=86400000',
      '--eureka.server.eviction-interval-timer-in-ms=86400000',
    ],
  });
}
