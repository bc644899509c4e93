import { Logger } from '@nestjs/common';
import type { EurekaEvents } from '../../common/eureka-events.js';
import { printable } from '../../common/log-text.js';
import type { Property } from '../property.js';
import type { Settings } from '../settings.js';
import { changesBetween, type EffectiveValues, isAtOrBelow } from './changes.js';
import { EnvironmentChangeEvent } from './environment-change.event.js';
import { refuseLostFiles } from './lost-files.js';
import type { SourceReloader } from './source-reloader.js';

const MAX_LOGGED_KEYS = 50;

/** Does the work of each refresh, and remembers the settings that are in force. */
export class SettingsUpdater {
  private readonly logger = new Logger('EurekaSettings');
  private current: Settings;

  constructor(
    private readonly atStart: Settings,
    private readonly reloader: SourceReloader,
    private readonly events: EurekaEvents,
  ) {
    this.current = atStart;
  }

  /** Wait for one call to end before making the next. */
  async update(): Promise<EnvironmentChangeEvent> {
    try {
      return await this.readAndApply();
    } catch (error) {
      const cause = error instanceof Error ? error.message : String(error);
      this.logger.error(`The refresh has changed nothing: ${withoutValues(cause)}`);
      throw error;
    }
  }

  private async readAndApply(): Promise<EnvironmentChangeEvent> {
    const { sources, updateHost } = await this.reloader.reload();
    // Nothing is awaited until all is applied, so no call sees a part of the new state.
    const next = this.atStart.withSources(sources);
    refuseLostFiles(this.current.sources.layers, sources.layers);
    const steps = this.atStart.liveParts.map((part) => part.prepare(next));
    const values = next.effectiveValues();
    const event = new EnvironmentChangeEvent(
      namesOf(changesBetween(this.current.effectiveValues(), values)),
      namesOf(this.needingRestart(values)),
    );
    for (const apply of [...steps, updateHost]) apply();
    this.current = next;
    this.report(event, next);
    this.events.emit(event);
    await sources.answers?.save();
    return event;
  }

  private needingRestart(values: EffectiveValues): Property[] {
    const live = this.atStart.liveParts.flatMap(({ keys }) => keys);
    const ours = this.atStart.boundKeys();
    return changesBetween(this.atStart.effectiveValues(), values).filter((property) => {
      const covers = (key: string): boolean => isAtOrBelow(property, key);
      return !live.some(covers) && ours.some(covers);
    });
  }

  private report({ keys, keysNeedingRestart }: EnvironmentChangeEvent, next: Settings): void {
    this.logger.log(`Refreshed the settings. Changed: ${listed(keys) || 'nothing'}`);
    if (keysNeedingRestart.length > 0) {
      this.logger.warn(`These changes need a restart: ${listed(keysNeedingRestart)}`);
    }
    for (const warning of next.report().warnings) {
      if (keys.some((key) => warning.includes(key))) this.logger.warn(withoutValues(warning));
    }
  }
}

function namesOf(properties: readonly Property[]): string[] {
  return properties.map(({ name }) => name).sort();
}

function listed(keys: readonly string[]): string {
  const shown = keys.slice(0, MAX_LOGGED_KEYS).map(printable).join(', ');
  return keys.length > MAX_LOGGED_KEYS
    ? `${shown} and ${keys.length - MAX_LOGGED_KEYS} more`
    : shown;
}

/** Removes the quoted values from a message, since they may be secrets. */
function withoutValues(message: string): string {
  return message.replace(/, got ".*/g, '').replace(/".*"/g, '"..."');
}
