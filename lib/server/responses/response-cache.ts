import { BoundedMap } from '../../common/bounded-map.js';
import { bytesOfText, detached } from '../../common/text-memory.js';
import type { Codec, ListingLayout } from '../../protocol/codec.js';
import { StatusCounts } from '../../protocol/status-counts.js';
import type { Change, RegistryObserver } from '../registry/change.js';
import type { RecentChanges } from '../registry/recent-changes.js';
import { NameIndex } from '../registry/name-index.js';
import { BlockEncoder } from './block-encoder.js';
import type { ListedStore } from './listed-store.js';
import { Listing, type ListingContent } from './listing.js';
import { bytesOfApps, ListingCache } from './listing-cache.js';
import type { Payload } from './payload.js';

/** Of each kind: apps, VIPs and secure VIPs. */
const MAX_CACHED_NAMES = 1000;
const NAME_BYTES = { maxBytes: 500_000, bytesOf: bytesOfText };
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

/** One document, whose representations are cached under its id. */
class Document {
  version = 0;

  constructor(
    readonly id: number,
    readonly forms: ListingCache<Cached>,
  ) {}
}

/** Encoded listings. A read always sees every write before it; only lease times may lag. */
export class ResponseCache implements RegistryObserver {
  private readonly encoder = new BlockEncoder();
  /** The full listing and the delta have a fixed number of forms, so nothing crowds them out. */
  private readonly wholeForms: ListingCache<Cached>;
  private readonly namedForms: ListingCache<Cached>;
  private readonly all: Document;
  private readonly changes: Document;
  private documentCount = 0;
  private readonly named = {
    app: new BoundedMap<string, Document>(MAX_CACHED_NAMES, NAME_BYTES),
    vipAddress: new BoundedMap<string, Document>(MAX_CACHED_NAMES, NAME_BYTES),
    secureVipAddress: new BoundedMap<string, Document>(MAX_CACHED_NAMES, NAME_BYTES),
  };
  /** Made at the first lookup, since most estates never make one. */
  private readonly vips: Partial<Record<VipKind, NameIndex>> = {};

  constructor(
    private readonly store: ListedStore,
    private readonly recent: RecentChanges,
    private readonly lifetimeMs: number,
  ) {
    this.wholeForms = new ListingCache(store.budget, Infinity);
    this.namedForms = new ListingCache(store.budget);
    this.all = new Document(this.documentCount++, this.wholeForms);
    this.changes = new Document(this.documentCount++, this.wholeForms);
  }

  changed(change: Change): void {
    this.wholeForms.changed(change);
    this.namedForms.changed(change);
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
    for (const forms of [this.wholeForms, this.namedForms]) {
      forms.prune(({ payload }) => !payload || payload.expiresAt < unusedSince);
    }
  }

  private outdate(kind: keyof typeof this.named, name: string): void {
    const document = this.named[kind].get(name);
    if (document) document.version++;
  }

  private document(kind: keyof typeof this.named, name: string): Document {
    let document = this.named[kind].get(name);
    if (document) return document;
    document = new Document(this.documentCount++, this.namedForms);
    this.named[kind].set(detached(name), document);
    return document;
  }

  private payload(
    document: Document,
    { codec, compact }: Representation,
    root: 'listing' | 'application',
    content: () => ListingContent,
  ): Payload {
    const key = `${document.id} ${codec.contentType} ${compact}`;
    let cached = document.forms.get(key);
    if (!cached) {
      const layout: ListingLayout = codec[root](compact);
      cached = { listing: new Listing(layout, this.lifetimeMs, this.encoder) };
    }
    const now = this.store.clock.monotonic();
    if (!cached.payload || cached.version !== document.version || cached.payload.expiresAt <= now) {
      const listed = content();
      const apps = [...listed.apps];
      cached.payload = cached.listing.render({ ...listed, apps }, now);
      cached.version = document.version;
      document.forms.set(key, cached, document.forms === this.namedForms ? bytesOfApps(apps) : 0);
    }
    return cached.payload;
  }
}
