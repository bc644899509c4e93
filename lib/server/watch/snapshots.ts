import { serviceNamesOf, snapshotLayout } from '../../protocol/watch.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import type { Entry } from '../registry/entry.js';
import { AppInstances } from '../registry/instance-table.js';
import { NameIndex } from '../registry/name-index.js';
import type { BlockEncoder } from '../responses/block-encoder.js';
import type { ListedStore } from '../responses/listed-store.js';
import { Listing } from '../responses/listing.js';
import { bytesOfApps, ListingCache } from '../responses/listing-cache.js';
import type { Payload } from '../responses/payload.js';
import { roughLengthOf } from '../responses/runs.js';

interface Section {
  readonly listing: Listing;
  readonly revision: number;
  readonly payload: Payload;
}

/**
 * What watchers get first. A snapshot of some services has a section for each app, and watchers
 * share a section whatever else they ask for.
 */
export class Snapshots implements RegistryObserver {
  private readonly index: NameIndex;
  private readonly whole: ListingCache<Section>;
  private readonly sections: ListingCache<Section>;
  /** The revision of each app's last change, by its table in the store. */
  private readonly changedAt = new WeakMap<AppInstances, number>();

  constructor(
    private readonly store: ListedStore,
    private readonly lifetimeMs: number,
    private readonly encoder: BlockEncoder,
  ) {
    this.index = new NameIndex(store.entries, serviceNamesOf);
    this.whole = new ListingCache(store.budget);
    this.sections = new ListingCache(store.budget);
  }

  changed(change: Change): void {
    for (const observer of [this.index, this.whole, this.sections]) observer.changed(change);
    const instances = this.store.entries.apps.get(change.entry.app);
    if (instances) this.changedAt.set(instances, change.entry.revision);
  }

  /** The instances of those services as they are now, each once; all instances for no service. */
  of(services: ReadonlySet<string>): Payload[] {
    const { entries, revision } = this.store;
    if (services.size === 0) {
      return [this.payload(this.whole, '', revision, () => [...entries.apps.values()])];
    }
    const namesByApp = new Map<string, string[]>();
    for (const name of services) {
      for (const app of this.index.appsOf(name)) {
        namesByApp.set(app, [...(namesByApp.get(app) ?? []), name]);
      }
    }
    return Array.from(namesByApp, ([app, names]) => this.sectionOf(app, names));
  }

  /** Whether their snapshot has fewer characters, judged by the whole of each app in it. */
  isShorterThan(length: number, services: ReadonlySet<string>): boolean {
    const { apps } = this.store.entries;
    const names = [...services].flatMap((name) => [...this.index.appsOf(name)]);
    let left = length;
    for (const app of services.size === 0 ? apps.keys() : new Set(names)) {
      left -= apps.get(app)?.derive(roughLengthOf) ?? 0;
      if (left <= 0) return false;
    }
    return true;
  }

  /** Watchers stay for weeks, and their snapshot would keep long-gone instances in memory. */
  prune(): void {
    const now = this.store.clock.monotonic();
    for (const cache of [this.whole, this.sections]) {
      cache.prune(({ payload }) => payload.expiresAt <= now);
    }
  }

  private sectionOf(app: string, names: readonly string[]): Payload {
    const instances = this.store.entries.apps.get(app) ?? new AppInstances();
    const revision = this.changedAt.get(instances) ?? 0;
    if (names.includes(app.toLowerCase())) {
      return this.payload(this.sections, app, revision, () => [instances]);
    }
    const isWanted = ([, { instance }]: [string, Entry]): boolean =>
      serviceNamesOf(instance).some((name) => names.includes(name));
    return this.payload(this.sections, `${app}\0${names.join()}`, revision, () => [
      new AppInstances([...instances].filter(isWanted)),
    ]);
  }

  private payload(
    cache: ListingCache<Section>,
    key: string,
    revision: number,
    content: () => AppInstances[],
  ): Payload {
    const now = this.store.clock.monotonic();
    const known = cache.get(key);
    if (known?.revision === revision && known.payload.expiresAt > now) return known.payload;
    const listing = known?.listing ?? new Listing(snapshotLayout, this.lifetimeMs, this.encoder);
    const apps = content();
    const payload = listing.render({ apps, version: revision, hashCode: '' }, now);
    cache.set(key, { listing, revision, payload }, cache === this.whole ? 0 : bytesOfApps(apps));
    return payload;
  }
}
