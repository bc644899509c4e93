import { Injectable } from '@nestjs/common';
import type { InstanceStatus } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { FetchAnnouncer } from '../discovery/fetch-announcer.js';
import { RegistryWatch } from '../discovery/registry-watch.js';
import { ClientActivity } from './client-activity.js';
import { OwnCheck } from './own-check.js';

/** As in Spring, one missed fetch is not yet a fault. */
const TOLERATED_FETCH_INTERVALS = 2;

/** The client's state. Ages are absent until the first success. */
export type EurekaHealth = {
  status: 'up' | 'down';
  /** What is wrong, if anything. */
  message?: string;
  /** This instance's status in the registry, overrides included. It never decides `status`. */
  remoteStatus: InstanceStatus;
  streaming: boolean;
  lastFetchAgeSeconds?: number;
  lastHeartbeatAgeSeconds?: number;
};

/** For Terminus: `health.check([() => indicator.check()])`. */
@Injectable()
export class EurekaHealthIndicator {
  /** @internal */
  constructor(
    private readonly settings: ClientSettings,
    private readonly activity: ClientActivity,
    private readonly watch: RegistryWatch,
    private readonly announcer: FetchAnnouncer,
    private readonly ownCheck: OwnCheck,
  ) {}

  /** Down while the client is out of touch with the registry. It makes no call. */
  check<Key extends string = 'eureka'>(key: Key = 'eureka' as Key): Record<Key, EurekaHealth> {
    const message = this.findFault();
    const health: EurekaHealth = {
      // Otherwise an outage of the registry would have every healthy app register as DOWN.
      status: message === undefined || this.ownCheck.isCaller ? 'up' : 'down',
      message,
      remoteStatus: this.announcer.remoteStatus,
      streaming: this.watch.isLive,
      lastFetchAgeSeconds: this.activity.fetches.ageSeconds,
      lastHeartbeatAgeSeconds: this.activity.heartbeats.ageSeconds,
    };
    return { [key]: health } as Record<Key, EurekaHealth>;
  }

  private findFault(): string | undefined {
    const { fetches, heartbeats } = this.activity;
    const { client, instance } = this.settings;
    if (this.settings.fetches) {
      const { ageSeconds, isFailing } = fetches;
      if (ageSeconds === undefined) return 'The registry has not been fetched yet';
      const limit = TOLERATED_FETCH_INTERVALS * client.registryFetchIntervalSeconds;
      if (isFailing && ageSeconds > limit) return 'The registry cannot be fetched';
    }
    if (!heartbeats.isFailing) return undefined;
    if (heartbeats.ageSeconds === undefined) return 'This instance cannot register';
    const hasEnded = heartbeats.ageSeconds > instance.leaseExpirationDurationInSeconds;
    return hasEnded ? 'The lease cannot be renewed, and has ended' : undefined;
  }
}
