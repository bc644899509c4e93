import type { Clock } from '../../common/clock.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import { RegistryFullError } from '../../server/registry/capacity.js';

const MAX_GROUPS = 10_000;
/** AWS's own limit. */
const MAX_NAME_LENGTH = 255;

/** What AWS says of one account's group. */
export interface Reading {
  readonly account: string;
  readonly name: string;
  /** Undefined until AWS has answered. */
  isEnabled?: boolean;
  usedAt: number;
}

/** A status that was written through the API. It applies to the group's name in every account. */
export interface Order {
  readonly isEnabled: boolean;
  readonly version: number;
  /** It was given here, and not passed on by a peer. */
  readonly isOwn: boolean;
  /** A later reading has taken its place. It is kept so that a peer's copy cannot bring it back. */
  isSpent?: boolean;
  usedAt: number;
}

/** Of two orders the later wins, so nodes agree in whatever sequence they learn of them. */
export class GroupStates {
  readonly readings = new Map<string, Reading>();
  readonly orders = new Map<string, Order>();

  constructor(private readonly clock: Clock) {}

  /** A group of which nothing is known counts as enabled. */
  isEnabled(record: InstanceInfo): boolean {
    const order = this.orders.get(record.asgName ?? '');
    if (order && !order.isSpent) return order.isEnabled;
    return this.readings.get(groupKeyOf(record))?.isEnabled ?? true;
  }

  /** Notes that the record's group is in use, and tells whether it is new. */
  touch(record: InstanceInfo): boolean {
    const { asgName: name } = record;
    if (!name || !isGroupName(name)) return false;
    const usedAt = this.clock.monotonic();
    const known = this.readings.get(groupKeyOf(record));
    for (const state of [known, this.orders.get(name)]) if (state) state.usedAt = usedAt;
    if (known || this.readings.size >= MAX_GROUPS) return false;
    this.readings.set(groupKeyOf(record), { account: accountOf(record), name, usedAt });
    return true;
  }

  versionOf(name: string): number | undefined {
    return this.orders.get(name)?.version;
  }

  /** Stores the order unless a newer one is known, and tells whether it did. */
  order(name: string, order: Omit<Order, 'usedAt'>): boolean {
    if (!isGroupName(name)) {
      throw new ProtocolError(`A group's name is at most ${MAX_NAME_LENGTH} printable characters`);
    }
    const held = this.orders.get(name);
    if (!held && this.orders.size >= MAX_GROUPS) {
      throw new RegistryFullError(`The registry holds the state of ${MAX_GROUPS} groups already`);
    }
    // Two nodes can issue the same version; disabling then wins.
    const winsTie = held?.version === order.version && held.isEnabled && !order.isEnabled;
    if (held && held.version >= order.version && !winsTie) return false;
    this.orders.set(name, { ...order, usedAt: this.clock.monotonic() });
    return true;
  }

  forgetUnusedFor(ms: number): void {
    const limit = this.clock.monotonic() - ms;
    for (const states of [this.readings, this.orders]) {
      for (const [key, { usedAt }] of states) if (usedAt < limit) states.delete(key);
    }
  }
}

/** One name that AWS refuses would fail the call for all the groups that share it. */
function isGroupName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && /^\P{C}+$/u.test(name) && !/^\.\.?$/.test(name);
}

function accountOf({ dataCenterInfo }: InstanceInfo): string {
  const account = dataCenterInfo.metadata?.accountId ?? '';
  return /^\d{12}$/.test(account) ? account : '';
}

function groupKeyOf(record: InstanceInfo): string {
  return `${accountOf(record)}/${record.asgName}`;
}
