import { startSpringServer } from '../support/spring.js';

/** A Spring registry whose reads see every write, and whose content only requests change. */
export function startSteadySpring() {
  return startSpringServer({
    args: [
      '--eureka.server.use-read-only-response-cache=false',
      // A write does not reach all of the other cache's VIP entries.
      '--eureka.server.response-cache-auto-expiration-in-seconds=0',
      '--eureka.server.delta-retention-timer-interval-in-ms=86400000',
      '--eureka.server.eviction-interval-timer-in-ms=86400000',
    ],
  });
}
