import { Injectable } from '@nestjs/common';
import {
  type Application,
  type InstanceInfo,
  type InstanceStatus,
  isInstanceStatus,
} from '../protocol/instance.js';
import { readInstance } from '../protocol/instance.reader.js';
import { fullFields } from '../protocol/instance.writer.js';
import { currentInstance } from './registry/entry.js';
import type { SelfPreservationState } from './registry/self-preservation.js';
import { ServerNode } from './server-node.js';

/**
 * The registry, for code inside the server. Writes reach the peers like those of any client. App
 * names match in any case. Methods that return a boolean give false for an unknown instance.
 */
@Injectable()
export class PeerAwareInstanceRegistry {
  /** @internal */
  constructor(private readonly node: ServerNode) {}

  /** Sorted by name, with instances of every status. */
  getApplications(): Application[] {
    const names = [...this.node.store.entries.apps.keys()].sort();
    return names.flatMap((name) => this.getApplication(name) ?? []);
  }

  getApplication(app: string): Application | undefined {
    const name = app.toUpperCase();
    const entries = this.node.store.entries.apps.get(name);
    return entries && { name, instances: Array.from(entries.values(), currentInstance) };
  }

  getInstanceByAppAndId(app: string, id: string): InstanceInfo | undefined {
    const entry = this.node.registry.find(app.toUpperCase(), id);
    return entry && currentInstance(entry);
  }

  /** Throws for a record that a client would get a 400 for. */
  register(instance: InstanceInfo): void {
    this.node.registry.register(readInstance(fullFields(instance), this.node.clock.now()));
  }

  renew(app: string, id: string): boolean {
    return this.node.registry.renew(app.toUpperCase(), id, {}) !== 'needs-record';
  }

  cancel(app: string, id: string): boolean {
    return this.node.registry.cancel(app.toUpperCase(), id);
  }

  /** Overrides the status that the instance reports. */
  statusUpdate(app: string, id: string, status: InstanceStatus): boolean {
    if (!isInstanceStatus(status)) throw new Error(`${String(status)} is not a status`);
    return this.node.registry.setOverride(app.toUpperCase(), id, status, {});
  }

  /** Restores the status that the instance reported. */
  deleteStatusOverride(app: string, id: string): boolean {
    return this.node.registry.removeOverride(app.toUpperCase(), id, 'UNKNOWN', {});
  }

  getSelfPreservation(): SelfPreservationState {
    return this.node.selfPreservation.state;
  }

  /** Has this node evict the expired instances that it is keeping. */
  releaseSelfPreservation(): void {
    this.node.selfPreservation.release();
  }
}
