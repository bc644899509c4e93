import type { LoggerService } from '@nestjs/common';
import { foldName } from '../../client/transport/endpoint.js';
import { EndpointHttp } from '../../client/transport/endpoint-http.js';
import type { TlsMaterial } from '../../client/transport/tls-material.js';
import { BoundedMap } from '../../common/bounded-map.js';
import { printable } from '../../common/log-text.js';
import type { Entry, InstanceKey } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import type { RecentChanges } from '../registry/recent-changes.js';
import type { ServerConfig } from '../server.schema.js';
import { type Layer, MergedView } from './merged-view.js';
import { type Region, RegionFollower, type RegionState } from './region-follower.js';
import { regionHttpOptions, regionsOf } from './region-settings.js';

/** Combinations of regions that are kept up to date, besides that of all. */
export const MAX_VIEWS = 16;

/** The regions that this server follows, and the views that join them to the local registry. */
export class RemoteRegions {
  /** What a request without `regions` sees; absent if that is the local registry alone. */
  readonly fallback?: MergedView;
  private readonly regions: readonly Region[];
  private readonly local: Layer;
  private readonly views = new BoundedMap<string, MergedView>(MAX_VIEWS);
  private readonly http: EndpointHttp;
  private readonly followers: readonly RegionFollower[];

  constructor(
    private readonly store: InstanceStore,
    recent: RecentChanges,
    private readonly config: ServerConfig,
    tls: TlsMaterial,
    logger: LoggerService,
  ) {
    const { clock } = store;
    this.regions = regionsOf(store, config);
    this.local = { entries: store.entries, recent };
    this.http = new EndpointHttp(clock, regionHttpOptions(config, tls));
    this.followers = this.regions.map(
      (region) => new RegionFollower(clock, config, region, this.http, logger),
    );
    if (!config.disableTransparentFallbackToOtherRegion) this.fallback = this.merge(this.regions);
    for (const source of [store, ...this.regions.map(({ copy }) => copy)]) {
      source.observe({ changed: ({ entry }) => this.update(entry) });
    }
    for (const name of Object.keys(config.remoteRegionAppWhitelist)) {
      if (foldName(name) === 'global' || this.named([name]).length > 0) continue;
      logger.warn(
        `The allow-list for ${printable(name)} has no effect: no such region is followed`,
      );
    }
  }

  /** Whether every region has been fetched once. */
  get isReady(): boolean {
    return this.states.every(({ fetchedAt }) => fetchedAt !== undefined);
  }

  get states(): RegionState[] {
    return this.followers.map(({ state }) => state);
  }

  /** The local registry with those regions; absent if none of them is followed. */
  viewOf(names: readonly string[]): MergedView | undefined {
    const regions = this.named(names);
    if (regions.length === 0) return undefined;
    if (this.fallback && regions.length === this.regions.length) return this.fallback;
    const key = regions.map(({ name }) => name).join();
    const view = this.views.get(key) ?? this.merge(regions);
    // Set anew, so that the one least recently asked for is dropped first.
    this.views.delete(key);
    this.views.set(key, view);
    return view;
  }

  /** Without an app, the first instance with that id. */
  find(app: string | undefined, id: string): Entry | undefined {
    for (const { copy } of this.regions) {
      for (const name of app === undefined ? copy.entries.apps.keys() : [app]) {
        const entry = copy.entries.get(name, id);
        if (entry) return entry;
      }
    }
    return undefined;
  }

  start(): void {
    for (const follower of this.followers) follower.start();
  }

  stop(): void {
    for (const follower of this.followers) follower.stop();
    this.http.close();
  }

  prune(): void {
    for (const { copy } of this.regions) copy.recent.prune();
    this.fallback?.prune();
    for (const view of this.views.values()) view.prune();
  }

  private named(names: readonly string[]): Region[] {
    const wanted = new Set(names.map((name) => foldName(name.trim())));
    return this.regions.filter(({ name }) => wanted.has(foldName(name)));
  }

  private merge(regions: readonly Region[]): MergedView {
    const layers = [this.local, ...regions.map(({ copy }) => copy)];
    return new MergedView(this.store.clock, this.store.budget, this.config, layers);
  }

  private update(key: InstanceKey): void {
    this.fallback?.update(key);
    for (const view of this.views.values()) view.update(key);
  }
}
