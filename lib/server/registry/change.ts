import type { InstanceInfo } from '../../protocol/instance.js';
import type { Entry } from './entry.js';
import type { Origin } from './origin.js';

export type ChangeCause = 'registered' | 'overridden' | 'cancelled' | 'evicted';

/** One write, as the change feed passes it on. */
export interface Change {
  readonly cause: ChangeCause;
  /** The new state. After a removal, the last one with the action `DELETED`. */
  readonly entry: Entry;
  readonly previous: Entry | undefined;
  readonly origin: Origin;
  /** The record that a registration offered, which may have lost to a newer one. */
  readonly offered?: InstanceInfo;
}

/** Called synchronously, in the order of the writes. An observer must not throw or write. */
export interface RegistryObserver {
  changed?(change: Change): void;
  renewed?(entry: Entry, origin: Origin): void;
}

export function isRemoval({ cause }: Change): boolean {
  return cause === 'cancelled' || cause === 'evicted';
}
