import { Subject } from 'rxjs';
import type { Endpoint } from './endpoint.js';

/** The registries for one kind of call: those found by a VIP address, or else the fallback's. */
export class ServerCluster {
  /** Emits when a call has failed at every registry that it tried. */
  readonly outages = new Subject<void>();
  private found: readonly Endpoint[] = [];

  constructor(private readonly fallback: { all(): readonly Endpoint[]; unreachable?(): void }) {}

  /** The same array until the list changes. */
  all(): readonly Endpoint[] {
    return this.found.length > 0 ? this.found : this.fallback.all();
  }

  replace(found: readonly Endpoint[]): void {
    if (JSON.stringify(found) !== JSON.stringify(this.found)) this.found = found;
  }

  unreachable(): void {
    if (this.found.length > 0) this.outages.next();
    else this.fallback.unreachable?.();
  }
}
