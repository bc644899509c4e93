import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { EurekaEvents } from '../../common/eureka-events.js';
import { printable } from '../../common/log-text.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { ClientSettings } from '../client-settings.js';
import { CacheRefreshedEvent } from '../client.events.js';
import { RegistryCache } from '../discovery/registry-cache.js';
import { RegistryApi } from '../transport/registry-api.js';
import { wrongField } from './record-difference.js';
import { WorkerGroup } from './worker-group.js';

/** Per heartbeat interval. It limits the writes of two processes that use the same id. */
const MAX_EARLY_CHECKS = 3;

/**
 * Detects that the registry's copy of this instance is wrong. It looks in the local cache first,
 * which is free but may be stale, and then confirms with the registry.
 */
@Injectable()
export class RecordAudit {
  private readonly logger = new Logger('EurekaClient');
  private earlyChecks: number[] = [];
  private overwrites = 0;
  private hasLogged = false;

  constructor(
    private readonly clock: Clock,
    private readonly settings: ClientSettings,
    private readonly events: EurekaEvents,
    private readonly cache: RegistryCache,
    private readonly api: RegistryApi,
    private readonly workers: WorkerGroup,
  ) {}

  /** Calls `check` when a fetch shows that the accepted record has been changed or removed. */
  watch(accepted: () => InstanceInfo | undefined, check: () => void): void {
    let seen: InstanceInfo | undefined;
    this.events.on(CacheRefreshedEvent, () => {
      const sent = accepted();
      if (!sent) return;
      const previous = seen;
      seen = this.cachedCopyOf(sent);
      if (seen !== previous && this.isSuspect(sent) && this.takeEarlyCheck()) check();
    });
  }

  /** The registry's copy, if it needs repair. A failed read is no reason to fail a heartbeat. */
  async findWrongCopy(sent: InstanceInfo, signal: AbortSignal): Promise<InstanceInfo | undefined> {
    if (!this.isSuspect(sent)) return undefined;
    const copy = await this.api.peekInstance(sent, signal).catch(() => undefined);
    const field = copy && wrongField(sent, copy, !this.workers.isMember);
    if (!field) return undefined;
    const isBySibling = this.workers.isMember && field === 'status';
    this.report(sent, field, copy.lastDirtyTimestamp !== sent.lastDirtyTimestamp && !isBySibling);
    return copy;
  }

  private isSuspect(sent: InstanceInfo): boolean {
    const cached = this.cachedCopyOf(sent);
    return !cached || wrongField(sent, cached, !this.workers.isMember) !== undefined;
  }

  private cachedCopyOf(sent: InstanceInfo): InstanceInfo | undefined {
    return this.cache.byId.get(idOf(sent)).find(({ app }) => app === sent.app);
  }

  private takeEarlyCheck(): boolean {
    const now = this.clock.monotonic();
    const periodMs = this.settings.instance.leaseRenewalIntervalInSeconds * 1000;
    this.earlyChecks = this.earlyChecks.filter((at) => now - at < periodMs);
    if (this.earlyChecks.length >= MAX_EARLY_CHECKS) return false;
    this.earlyChecks.push(now);
    return true;
  }

  private report(sent: InstanceInfo, field: string, isOverwrite: boolean): void {
    const name = printable(`${sent.app}/${idOf(sent)}`);
    if (!this.hasLogged) this.logger.log(`Repairing the registry's ${field} of ${name}`);
    this.hasLogged = true;
    // Warn only the second time: the first may be the last write of the process that we replaced.
    if (isOverwrite && ++this.overwrites === 2) {
      this.logger.warn(
        `Another process keeps registering as ${name}. Give each its own eureka.instance.instance-id`,
      );
    }
  }
}
