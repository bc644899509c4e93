import { BoundedMap } from '../../common/bounded-map.js';
import type { Codec, ListingLayout } from '../../protocol/codec.js';
import { StatusCounts } from '../../protocol/status-counts.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import type { RecentChanges } from '../registry/recent-changes.js';
import { NameIndex } from '../registry/name-index.js';
import { BlockEncoder } from './block-encoder.js';
import type { ListedStore } from './listed-store.js';
import { Listing, type ListingContent } from './listing.js';
import type { Payload } from './payload.js';

/** Of each kind: apps, VIPs and secure VIPs. */
const MAX_CACHED_NAMES = 1000;
/** Java clients stop using deltas when a full listing has the version that marks a VIP answer. */
const FULL_VERSION = 1;
const VIP_VERSION = -1;

const VIP_KINDS = ['vipAddress', 'secureVipAddress'] as const;
type VipKind = (typeof VIP_KINDS)[number];

export interface Representation {
  readonly codec: Codec;
  readonly compact: boolean;
}

interface Cached {
  readonly listing: Listing;
  version?: number;
  payload?: Payload;
}

/** One document in each representation asked for. */
class Document {
  version = 0;
  readonly forms = new Map<string, Cached>();
}

/** Encoded listings. A read always sees every write before it; only lease times may lag. */
export class ResponseCache implements RegistryObserver {
  private readonly encoder = new BlockEncoder();
  private readonly all = new Document();
  private readonly changes = new Document();
  private readonly named = {
    app: new BoundedMap<string, Document>(MAX_CACHED_NAMES),
    vipAddress: new BoundedMap<string, Document>(MAX_CACHED_NAMES),
    secureVipAddress: new BoundedMap<string, Document>(MAX_CACHED_NAMES),
  };
  /** Made at the first lookup, since most estates never make one. */
  private readonly vips: Partial<Record<VipKind, NameIndex>> = {};

  constructor(
    private readonly store: ListedStore,
    private readonly recent: RecentChanges,
    private readonly lifetimeMs: number,
  ) {}

  changed(change: Change): void {
    this.outdate('app', change.entry.app);
    for (const kind of VIP_KINDS) {
      const index = this.vips[kind];
      if (!index) continue;
      index.changed(change);
      for (const { instance } of [change.entry, change.previous ?? change.entry]) {
        for (const vip of index.namesOf(instance)) this.outdate(kind, vip);
      }
    }
  }

  applications(form: Representation): Payload {
    const { entries, revision } = this.store;
    this.all.version = revision;
    return this.payload(this.all, form, 'listing', () => ({
      apps: entries.apps.values(),
      version: FULL_VERSION,
      hashCode: this.store.hashCode,
    }));
  }

  delta(form: Representation): Payload {
    const { entries, version } = this.recent;
    this.changes.version = version;
    return this.payload(this.changes, form, 'listing', () => ({
      apps: entries.apps.values(),
      version,
      hashCode: this.store.hashCode,
    }));
  }

  application(app: string, form: Representation): Payload | undefined {
    const instances = this.store.entries.apps.get(app);
    if (!instances) return undefined;
    const content = { apps: [instances], version: FULL_VERSION, hashCode: '' };
    return this.payload(this.document('app', app), form, 'application', () => content);
  }

  vip(kind: VipKind, vip: string, form: Representation): Payload {
    return this.payload(this.document(kind, vip), form, 'listing', () => {
      // As in Java, the parts are neither trimmed nor folded in case.
      const namesOf: NameIndex['namesOf'] = (instance) => instance[kind]?.split(',') ?? [];
      const found = (this.vips[kind] ??= new NameIndex(this.store.entries, namesOf)).find([vip]);
      const counts = new StatusCounts();
      found.forEach(({ instance }) => counts.add(instance.status));
      return { apps: found.apps.values(), version: VIP_VERSION, hashCode: counts.hashCode };
    });
  }

  /** Frees what nobody has asked for within its lifetime. */
  prune(): void {
    const unusedSince = this.store.clock.monotonic() - this.lifetimeMs;
    const named = Object.values(this.named).flatMap((documents) => [...documents.values()]);
    for (const { forms } of [this.all, this.changes, ...named]) {
      for (const [key, { payload }] of forms) {
        if (!payload || payload.expiresAt < unusedSince) forms.delete(key);
      }
    }
  }

  private outdate(kind: keyof typeof this.named, name: string): void {
    const document = this.named[kind].get(name);
    if (document) document.version++;
  }

  private document(kind: keyof typeof this.named, name: string): Document {
    let document = this.named[kind].get(name);
    if (!document) this.named[kind].set(name, (document = new Document()));
    return document;
  }

  private payload(
    document: Document,
    { codec, compact }: Representation,
    root: 'listing' | 'application',
    content: () => ListingContent,
  ): Payload {
    const key = compact ? `${codec.contentType};compact` : codec.contentType;
    let cached = document.forms.get(key);
    if (!cached) {
      const layout: ListingLayout = codec[root](compact);
      document.forms.set(
        key,
        (cached = { listing: new Listing(layout, this.lifetimeMs, this.encoder) }),
      );
    }
    const now = this.store.clock.monotonic();
    if (!cached.payload || cached.version !== document.version || cached.payload.expiresAt <= now) {
      cached.payload = cached.listing.render(content(), now);
      cached.version = document.version;
    }
    return cached.payload;
  }
}
