import { Inject, Injectable } from '@nestjs/common';
import { EurekaEvents } from '../../common/eureka-events.js';
import { SerialRunner } from '../../common/serial-runner.js';
import { HostProviders } from '../../host/host-providers.js';
import { Settings } from '../settings.js';
import { SOURCE_PLAN } from '../tokens.js';
import type { EnvironmentChangeEvent } from './environment-change.event.js';
import type { SettingsUpdater } from './settings-updater.js';
import type { SourcePlan } from './source-reloader.js';

/** Reads the settings again and applies those that can change while the app runs. */
@Injectable()
export class ContextRefresher {
  private updater?: SettingsUpdater;
  private readonly runner = new SerialRunner(async () => {
    this.updater ??= await this.loadUpdater();
    return this.updater.update();
  });

  /** @internal */
  constructor(
    private readonly atStart: Settings,
    @Inject(SOURCE_PLAN) private readonly plan: SourcePlan,
    private readonly providers: HostProviders,
    private readonly events: EurekaEvents,
  ) {}

  /**
   * Resolves to the keys that were added, changed or removed. If a value is wrong, it rejects with
   * the cause and nothing changes. Calls made during a refresh share the one that follows it.
   */
  async refresh(): Promise<string[]> {
    return [...(await this.refreshInTurn()).keys];
  }

  /** @internal Like `refresh`, but resolves to the whole event. */
  refreshInTurn(): Promise<EnvironmentChangeEvent> {
    return this.runner.run();
  }

  /** Most apps never refresh, so the code for it is loaded by the first refresh. */
  private async loadUpdater(): Promise<SettingsUpdater> {
    const { SettingsUpdater } = await import('./settings-updater.js');
    const { SourceReloader } = await import('./source-reloader.js');
    const reloader = new SourceReloader(this.plan, this.providers);
    return new SettingsUpdater(this.atStart, reloader, this.events);
  }
}
