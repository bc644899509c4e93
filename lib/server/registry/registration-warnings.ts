import type { LoggerService } from '@nestjs/common';
import { BoundedMap } from '../../common/bounded-map.js';
import { printable } from '../../common/log-text.js';
import { bytesOfText } from '../../common/text-memory.js';
import { keyOf } from '../../protocol/instance-key.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import type { Change, RegistryObserver } from './change.js';
import { type Entry } from './entry.js';

const MAX_REMEMBERED = 1000;
const KEY_BYTES = { maxBytes: 500_000, bytesOf: bytesOfText };

function addressOf({ hostName, ipAddr, port }: InstanceInfo): string {
  return hostName === ipAddr ? `${ipAddr}:${port}` : `${hostName}:${port} (${ipAddr})`;
}

/** Points out, once each, client set-ups that work badly. */
export class RegistrationWarnings implements RegistryObserver {
  private readonly warned = new BoundedMap<string, true>(MAX_REMEMBERED, KEY_BYTES);
  /** By instance: the two addresses of its last move. */
  private readonly moves = new BoundedMap<string, string>(MAX_REMEMBERED, KEY_BYTES);

  constructor(private readonly logger: LoggerService) {}

  changed({ entry, previous, offered }: Change): void {
    if (!offered) return;
    this.checkLease(entry);
    if (previous) this.checkAddress(previous, offered);
  }

  private checkLease({ app, instance: { leaseInfo }, lease }: Entry): void {
    if (lease.durationMs === leaseInfo.durationInSecs * 1000) return;
    this.warnOnce(
      app,
      `${printable(app)} renews every ${leaseInfo.renewalIntervalInSecs} s on a lease of ` +
        `${leaseInfo.durationInSecs} s, so one late heartbeat would evict it. ` +
        `Its leases last ${lease.durationMs / 1000} s here`,
    );
  }

  private checkAddress(previous: Entry, offered: InstanceInfo): void {
    const held = previous.instance;
    const isSame =
      held.ipAddr === offered.ipAddr &&
      held.hostName === offered.hostName &&
      held.port === offered.port;
    if (isSame) return;
    const key = keyOf(previous);
    const both = [held, offered].map((instance) => printable(addressOf(instance)));
    const move = both.sort().join(' and ');
    if (this.moves.get(key) !== move) return void this.moves.set(key, move);
    this.warnOnce(
      key,
      `${move} take turns registering as ${printable(`${previous.app}/${previous.id}`)}. ` +
        'Give each its own eureka.instance.instance-id',
    );
  }

  private warnOnce(subject: string, message: string): void {
    if (this.warned.has(subject)) return;
    this.warned.set(subject, true);
    this.logger.warn(message);
  }
}
