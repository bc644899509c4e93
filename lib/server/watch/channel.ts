import type { NameIndex } from '../registry/name-index.js';
import type { ListedStore } from '../responses/listed-store.js';
import type { Listing } from '../responses/listing.js';
import type { Payload } from '../responses/payload.js';
import type { Frame } from './change-history.js';
import type { Watcher } from './watcher.js';

/** The watchers that want the same services, and so can be sent the same bytes. */
export class Channel {
  readonly watchers = new Set<Watcher>();
  /** Events that have yet to be sent. */
  unsent = '';
  private cached?: { readonly revision: number; readonly payload: Payload };

  constructor(
    /** In lower case; none for all. */
    readonly services: readonly string[],
    private readonly store: ListedStore,
    private readonly index: NameIndex,
    private readonly listing: Listing,
  ) {}

  /** The frame as this channel's watchers see it; empty if it does not concern them. */
  textOf({ text, names, departure }: Frame): string {
    if (this.services.length === 0 || this.wants(names)) return text;
    return departure && this.wants(departure.names) ? departure.text : '';
  }

  snapshot(): Payload {
    const { revision, clock, entries } = this.store;
    const now = clock.monotonic();
    if (this.cached?.revision !== revision || this.cached.payload.expiresAt <= now) {
      const apps = (
        this.services.length === 0 ? entries : this.index.find(this.services)
      ).apps.values();
      const payload = this.listing.render({ apps, version: revision, hashCode: '' }, now);
      this.cached = { revision, payload };
    }
    return this.cached.payload;
  }

  /** Watchers stay for weeks, and their snapshot would keep long-gone instances in memory. */
  prune(): void {
    const now = this.store.clock.monotonic();
    if (this.cached && this.cached.payload.expiresAt <= now) this.cached = undefined;
    this.listing.prune(now);
  }

  private wants(names: readonly string[]): boolean {
    return names.some((name) => this.services.includes(name));
  }
}
