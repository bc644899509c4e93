import { Fleet } from './fleet.js';
import { now } from './machine.js';
import { INSTANCES } from './setup.js';
import { median } from './statistics.js';

const ROUNDS = 7;

/**
 * Milliseconds for one `JSON.parse` of the fleet's listing, on this machine and at this moment.
 * Times that are divided by it can be compared between runs.
 */
export function listingParseMs() {
  const fleet = new Fleet(INSTANCES);
  const instance = fleet.each((n) => fleet.register(n)).map((it) => JSON.parse(it.body!).instance);
  const text = JSON.stringify({ applications: { application: [{ instance }] } });
  const times = Array.from({ length: ROUNDS }, () => {
    const startedAt = now();
    JSON.parse(text);
    return now() - startedAt;
  });
  return median(times);
}
