import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { EurekaEvents } from '../../common/eureka-events.js';
import { idOf, type InstanceStatus } from '../../protocol/instance.js';
import { CacheRefreshedEvent, HeartbeatEvent, StatusChangeEvent } from '../client.events.js';
import { ApplicationInfoManager } from '../instance/application-info-manager.js';
import { RegistryCache } from './registry-cache.js';

/** The events that follow a fetch. */
@Injectable()
export class FetchAnnouncer implements OnApplicationBootstrap {
  private started = false;
  private fetchedBeforeStart = false;
  private fetches = 0;
  private lastStatus: InstanceStatus = 'UNKNOWN';

  constructor(
    private readonly events: EurekaEvents,
    private readonly cache: RegistryCache,
    private readonly own: ApplicationInfoManager,
  ) {}

  /** This instance's status in the cache. */
  get remoteStatus(): InstanceStatus {
    const info = this.own.getInfo();
    return this.cache.byId.get(idOf(info)).find(({ app }) => app === info.app)?.status ?? 'UNKNOWN';
  }

  fetched(): void {
    if (this.started) this.announce();
    else this.fetchedBeforeStart = true;
  }

  /** The first fetch comes before the host's modules have had the chance to subscribe. */
  onApplicationBootstrap(): void {
    this.started = true;
    if (this.fetchedBeforeStart) this.announce();
  }

  private announce(): void {
    this.events.emit(new CacheRefreshedEvent());
    if (this.fetches > 0) this.events.emit(new HeartbeatEvent(this.fetches));
    this.fetches++;
    const previous = this.lastStatus;
    this.lastStatus = this.remoteStatus;
    if (this.lastStatus !== previous) {
      this.events.emit(new StatusChangeEvent(previous, this.lastStatus));
    }
  }
}
