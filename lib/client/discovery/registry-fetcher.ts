import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { eachOf, inSlices, type Steps } from '../../common/time-slices.js';
import { keyOfRecord } from '../../protocol/instance-key.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { RegistryApi } from '../transport/registry-api.js';
import { instancesIn } from './instance-records.js';
import { KnownRecords } from './known-records.js';
import { RegistryCache } from './registry-cache.js';
import { RestartGrace } from './restart-grace.js';

/** Brings the cache up to date: by delta where the hash codes then agree, else in full. */
@Injectable()
export class RegistryFetcher {
  private readonly logger = new Logger('EurekaClient');
  /** The services that the app has limited itself to; none for all. */
  readonly services: readonly string[];
  /** Resolves when the cache is first filled from a registry. */
  readonly firstListing: Promise<void>;
  private announceListing = (): void => undefined;
  private readonly grace: RestartGrace;
  private readonly known: KnownRecords;
  private synced = false;
  /** Resolves when the saved view, if one was taken, is in the cache. */
  private savedView?: Promise<void>;
  private wasInterrupted = false;
  /** The instances whose registration was first seen in the delta of the current fetch. */
  private readonly justLearnt = new Set<string>();

  constructor(
    clock: Clock,
    private readonly settings: ClientSettings,
    private readonly api: RegistryApi,
    private readonly cache: RegistryCache,
  ) {
    const { services, registryRefreshSingleVipAddress: vip } = settings.client;
    this.services = vip ? [vip, ...services] : services;
    this.known = new KnownRecords(cache);
    this.grace = new RestartGrace(clock, cache);
    this.firstListing = new Promise((resolve) => (this.announceListing = resolve));
  }

  /** Whether a registry has ever given a listing. `firstListing` tells when lookups see it. */
  get hasFetched(): boolean {
    return this.synced;
  }

  /** Calls must not overlap. After a failure the cache stays as it is. */
  async fetch(signal: AbortSignal): Promise<void> {
    try {
      await inSlices(this.known.forgetOld());
      if (!(await this.fetchDelta(signal))) await this.fetchInFull(signal);
      this.wasInterrupted = false;
    } catch (error) {
      this.wasInterrupted = true;
      throw error;
    } finally {
      this.justLearnt.clear();
    }
  }

  /** Makes the next poll a full fetch, since the delta may no longer hold all that was missed. */
  markInterrupted(): void {
    this.wasInterrupted = true;
  }

  /** Frees what only speeds up the next poll. */
  pollingEnded(): void {
    this.known.clear();
  }

  private async fetchDelta(signal: AbortSignal): Promise<boolean> {
    const { disableDelta } = this.settings.client;
    // After an outage the delta may miss changes, and the hash code would not always show it.
    if (!this.synced || this.wasInterrupted || disableDelta || this.services.length > 0) {
      return false;
    }
    const delta = await this.api.fetchDelta(signal, this.known);
    if (!delta) return false;
    const changes = instancesIn(delta);
    await inSlices(
      eachOf(changes, (instance) => {
        if (!this.cache.knowsLeaseOf(instance)) this.justLearnt.add(keyOfRecord(instance));
      }),
    );
    await this.cache.applyInSlices(changes);
    return this.cache.hashCode === delta.hashCode;
  }

  private async fetchInFull(signal: AbortSignal): Promise<void> {
    const vips = this.services.length > 0 ? this.services : [undefined];
    const listings = await Promise.all([
      ...vips.map((vip) => this.api.fetchListing(vip, signal, this.known)),
      // A registry matches VIP addresses with their case, and app names without.
      ...this.settings.client.services.map((name) =>
        this.api.fetchApplication(name, signal, this.known),
      ),
    ]);
    await this.takeListing(instancesIn(...listings), signal);
  }

  /** Fills the cache from a backup. If the registry comes back empty, these stay for one lease. */
  takeSavedView(instances: readonly InstanceInfo[]): Promise<void> {
    return (this.savedView = this.cache.replaceInSlices(instances));
  }

  /** Replaces the cache with a full listing, whether fetched or streamed. */
  async takeListing(listing: readonly InstanceInfo[], signal: AbortSignal): Promise<void> {
    const lost = await this.lostInRestart(listing, signal);
    signal.throwIfAborted();
    // Set before the write, so that a backup that is being loaded cannot overwrite this listing.
    this.synced = true;
    await this.cache.replaceInSlices(listing, lost);
    this.announceListing();
    if (lost.length === 0) return;
    await inSlices(this.grace.start(lost));
    this.logger.log(
      `The registry seems to have restarted; keeping ${lost.length} known instance(s) for one lease`,
    );
  }

  /**
   * The cached instances that the registry has lost by restarting. We infer a restart when the
   * listing has none of the leases that we knew, and the delta does not say that they ended.
   */
  private async lostInRestart(
    listing: readonly InstanceInfo[],
    signal: AbortSignal,
  ): Promise<readonly InstanceInfo[]> {
    if (!(this.synced || this.savedView)) return [];
    await this.savedView;
    if (await inSlices(this.sharesOlderLease(listing))) return [];
    const missing = await inSlices(this.cache.missingFrom(listing));
    if (missing.length === 0) return [];
    const delta = await this.api.fetchDelta(signal).catch(() => undefined);
    if (!delta) return this.wasInterrupted ? missing : [];
    const lost = new Map<string, InstanceInfo>();
    await inSlices(eachOf(missing, (instance) => lost.set(keyOfRecord(instance), instance)));
    await inSlices(
      eachOf(instancesIn(delta), (instance) => {
        if (instance.actionType === 'DELETED') lost.delete(keyOfRecord(instance));
      }),
    );
    return [...lost.values()];
  }

  /** Whether the listing holds a lease that was known before this fetch. */
  private *sharesOlderLease(listing: readonly InstanceInfo[]): Steps<boolean> {
    for (const instance of listing) {
      if (this.cache.knowsLeaseOf(instance) && !this.justLearnt.has(keyOfRecord(instance)))
        return true;
      yield;
    }
    return false;
  }
}
