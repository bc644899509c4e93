import type { EurekaEvents } from '../common/eureka-events.js';
import { type Change, isRemoval, type RegistryObserver } from './registry/change.js';
import { currentInstance, type Entry } from './registry/entry.js';
import { isReplicated, type Origin } from './registry/origin.js';
import {
  EurekaInstanceCanceledEvent,
  EurekaInstanceRegisteredEvent,
  EurekaInstanceRenewedEvent,
} from './server.events.js';

/** Turns the change feed into the events that users listen to. */
export class EventAnnouncer implements RegistryObserver {
  constructor(private readonly events: EurekaEvents) {}

  changed(change: Change): void {
    const { app, id, instance, lease } = change.entry;
    const replication = isReplicated(change.origin);
    if (change.cause === 'registered' && this.events.isWanted(EurekaInstanceRegisteredEvent)) {
      this.emit(new EurekaInstanceRegisteredEvent(instance, lease.durationMs / 1000, replication));
    } else if (isRemoval(change) && this.events.isWanted(EurekaInstanceCanceledEvent)) {
      this.emit(new EurekaInstanceCanceledEvent(app, id, replication, change.cause === 'evicted'));
    }
  }

  renewed(entry: Entry, origin: Origin): void {
    if (!this.events.isWanted(EurekaInstanceRenewedEvent)) return;
    const instance = currentInstance(entry);
    this.emit(new EurekaInstanceRenewedEvent(entry.app, entry.id, instance, isReplicated(origin)));
  }

  /**
   * Deferred until every observer has seen this write, because a listener may make another write.
   */
  private emit(event: object): void {
    queueMicrotask(() => this.events.emit(event));
  }
}
