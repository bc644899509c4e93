import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import { Clock } from '../../common/clock.js';
import { describeError, printable } from '../../common/log-text.js';
import type { Apply } from '../../config/refresh/live-part.js';
import {
  INSTANCE_STATUSES,
  idOf,
  type InstanceInfo,
  type InstanceStatus,
  isInstanceStatus,
  type Metadata,
} from '../../protocol/instance.js';
import { readMetadata } from '../../protocol/instance.reader.js';
import { ClientSettings } from '../client-settings.js';
import { describeInstance, type Placement, withoutAddress } from './describe-instance.js';

export function assertStatus(status: unknown): asserts status is InstanceStatus {
  if (isInstanceStatus(status)) return;
  const words = INSTANCE_STATUSES.join(', ');
  throw new TypeError(`The status must be one of ${words}, got "${printable(String(status))}"`);
}

function withMetadata(settings: ClientSettings, metadataMap: Metadata): ClientSettings {
  return Object.assign({}, settings, { instance: { ...settings.instance, metadataMap } });
}

/** This app's own record. Changes made here go to the registry at once. */
@Injectable()
export class ApplicationInfoManager {
  /** @internal */
  readonly changes = new Subject<void>();

  private readonly portlessId = randomBytes(4).toString('hex');
  private described: InstanceInfo;
  private placement: Placement = {};
  private addedMetadata: Metadata = {};
  private chosenStatus?: InstanceStatus;
  private health?: InstanceStatus;
  private failedCheckNames: readonly string[] = [];
  private closing = false;
  private isAside = false;
  private info: InstanceInfo;

  /** @internal */
  constructor(
    private readonly clock: Clock,
    private settings: ClientSettings,
  ) {
    this.described = this.describe(settings);
    this.info = this.compose(clock.now());
  }

  /** Frozen, and replaced on each change. Port and id are final once the app listens. */
  getInfo(): InstanceInfo {
    return this.info;
  }

  /** @internal The record as configured, even while `standAside` replaces its id and port. */
  get configured(): InstanceInfo {
    return this.described;
  }

  /** @internal Whether the id ends in a random part, so that no other process can have it. */
  get hasRandomId(): boolean {
    return idOf(this.described).endsWith(this.portlessId);
  }

  /** @internal */
  get standsAside(): boolean {
    return this.isAside;
  }

  /** @internal Absent unless the app is `DOWN` because of its health check. */
  get failedChecks(): readonly string[] | undefined {
    const isUnhealthy = this.health === 'DOWN' && this.info.status === 'DOWN';
    const hasOtherCause = this.closing || this.chosenStatus === 'DOWN';
    return isUnhealthy && !hasOtherCause ? this.failedCheckNames : undefined;
  }

  /** Where there is a health check, it decides in place of `UP` and `STARTING`. */
  setInstanceStatus(status: InstanceStatus): void {
    assertStatus(status);
    this.chosenStatus = status;
    this.update();
  }

  /** Merges the pairs into the metadata. An empty value removes its key. */
  registerAppMetadata(metadata: Metadata): void {
    this.addedMetadata = { ...this.addedMetadata, ...readMetadata(metadata, 'metadata') };
    this.update();
  }

  /** @internal */
  place(placement: Placement): void {
    this.described = describeInstance(this.settings, placement, this.portlessId);
    this.placement = placement;
    this.update();
  }

  /**
   * @internal With `true`, uses a random id and no port, as the configured ones are another
   * process's.
   */
  standAside(isAside: boolean): void {
    if (isAside === this.isAside) return;
    this.isAside = isAside;
    this.markDirty();
  }

  /** @internal The machine has got another address. */
  relocate(settings: ClientSettings): void {
    this.settings = withMetadata(settings, this.settings.instance.metadataMap);
    this.place(this.placement);
  }

  /** @internal For a refresh. What `registerAppMetadata` has added stays, and still wins. */
  prepareMetadata(metadataMap: Metadata): Apply {
    const settings = withMetadata(this.settings, metadataMap);
    const described = this.describe(settings);
    return () => {
      this.settings = settings;
      this.described = described;
      this.update();
    };
  }

  /** @internal Takes `initial-status`, unless the app has already set a status. */
  takeInitialStatus(): void {
    this.setInstanceStatus(this.chosenStatus ?? this.settings.instance.initialStatus);
  }

  /** @internal */
  reportHealth(health: InstanceStatus, failedChecks: readonly string[] = []): void {
    this.failedCheckNames = failedChecks;
    this.health = health;
    this.update();
  }

  /** @internal `DOWN` for good, whatever is set or checked afterwards. */
  markClosing(): void {
    this.closing = true;
    this.update();
  }

  /**
   * @internal Raises the record's timestamp even if the clock goes back, as a registry keeps the
   * newer.
   */
  markDirty(newerThan: number = 0): void {
    const latest = Math.max(this.info.lastDirtyTimestamp, newerThan);
    this.info = this.compose(Math.max(this.clock.now(), latest + 1));
  }

  private describe(settings: ClientSettings): InstanceInfo {
    try {
      return describeInstance(settings, this.placement, this.portlessId);
    } catch (error) {
      throw new Error(`eureka.instance is not usable: ${describeError(error)}`);
    }
  }

  private update(): void {
    if (isDeepStrictEqual(this.compose(this.info.lastDirtyTimestamp), this.info)) return;
    this.markDirty();
    this.changes.next();
  }

  private compose(timestamp: number): InstanceInfo {
    const pairs = Object.entries({ ...this.described.metadata, ...this.addedMetadata });
    return Object.freeze({
      ...(this.isAside ? withoutAddress(this.described, this.portlessId) : this.described),
      status: this.status(),
      metadata: Object.freeze(Object.fromEntries(pairs.filter(([, value]) => value !== ''))),
      lastUpdatedTimestamp: timestamp,
      lastDirtyTimestamp: timestamp,
    });
  }

  private status(): InstanceStatus {
    if (this.closing) return 'DOWN';
    const chosen = this.chosenStatus;
    if (!chosen) return this.settings.instance.instanceEnabledOnit ? 'UP' : 'STARTING';
    return chosen === 'UP' || chosen === 'STARTING' ? (this.health ?? chosen) : chosen;
  }
}
