import type { InstanceInfo } from '../../protocol/instance.js';
import type { Entry } from './entry.js';
import { MIN_INTERVALS_PER_LEASE } from './lease.js';
import { isReplicated, type Origin } from './origin.js';
import { CLOCK_TOLERANCE_MS } from './version-clock.js';

// Eureka orders an instance's records by `lastDirtyTimestamp`, which comes from the instance's own
// clock. These are the exceptions that keep a wrong clock from hiding the process that is alive.

/** Whether only the first of two timestamps lies in the future. */
function isOnlyFirstAhead(first: number, second: number, now: number): boolean {
  return first > now + CLOCK_TOLERANCE_MS && second <= now + CLOCK_TOLERANCE_MS;
}

/**
 * Whether a client's timestamp, although older than the one held, belongs to the live process:
 * the held one is from the future, or the client goes on renewing a record that was turned down.
 */
export function isFromLiveProcess(sent: number, { instance, lease }: Entry, now: number): boolean {
  return (
    sent === lease.rejectedTimestamp || isOnlyFirstAhead(instance.lastDirtyTimestamp, sent, now)
  );
}

/** Whether a registration loses to the record that is held. */
export function isOutdated(offered: InstanceInfo, held: Entry, now: number): boolean {
  const [sent, kept] = [offered.lastDirtyTimestamp, held.instance.lastDirtyTimestamp];
  if (sent >= kept || isOnlyFirstAhead(kept, sent, now)) return false;
  // A client that was told to register again wins, with the timestamp of that heartbeat or a later
  // one.
  return sent < (held.lease.invitedTimestamp ?? Infinity);
}

/**
 * A Java peer keeps a record from the future, and offers it back in place of the live one. It is
 * refused for as long as the record held is being renewed at one of our nodes.
 */
export function isFutureCopy(
  offered: InstanceInfo,
  held: Entry,
  origin: Origin,
  now: number,
): boolean {
  return (
    isReplicated(origin) &&
    held.lease.origin.kind !== 'java-peer' &&
    now - held.lease.lastRenewalTimestamp < MIN_INTERVALS_PER_LEASE * held.lease.intervalMs &&
    isOnlyFirstAhead(offered.lastDirtyTimestamp, held.instance.lastDirtyTimestamp, now)
  );
}
