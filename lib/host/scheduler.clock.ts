import { Injectable, Logger, type OnModuleDestroy } from '@nestjs/common';
import type { SchedulerRegistry } from '@nestjs/schedule';
import type { JobName, JobTimer, Timer } from '../common/clock.js';
import { MAX_DELAY_MS, SystemClock } from '../common/system.clock.js';
import { HostProviders } from './host-providers.js';

const REGISTRY_METHODS = ['addInterval', 'deleteInterval', 'doesExist', 'getInterval'] as const;
type Scheduler = Pick<SchedulerRegistry, (typeof REGISTRY_METHODS)[number]>;

/**
 * Real time, with the named jobs as intervals of the app's `SchedulerRegistry` if it has one. We
 * never import `ScheduleModule` ourselves: a second one would run the app's own jobs twice.
 */
@Injectable()
export class SchedulerClock extends SystemClock implements OnModuleDestroy {
  private readonly logger = new Logger('Eureka');
  private isClosing = false;

  constructor(private readonly host: HostProviders) {
    super();
  }

  /** From here on `ScheduleModule` may delete all intervals, which is no cause for a warning. */
  onModuleDestroy(): void {
    this.isClosing = true;
  }

  override jobTimer(name?: JobName): JobTimer {
    if (!name) return super.jobTimer();
    let timer: JobTimer | undefined;
    return {
      // Jobs are made before the app's providers are, so the registry is looked for on first use.
      set: (delayMs, callback) => (timer ??= this.createTimer(name)).set(delayMs, callback),
      clear: () => timer?.clear(),
      close: () => timer?.close(),
    };
  }

  private createTimer(name: JobName): JobTimer {
    const scheduler = this.host.findNamed('SchedulerRegistry');
    if (!scheduler) return super.jobTimer();
    if (isScheduler(scheduler)) return this.scheduledTimer(scheduler, name);
    this.logger.warn(`${name} runs on its own timer: the SchedulerRegistry has an unknown form`);
    return super.jobTimer();
  }

  /** The delay varies from run to run, so each run's time-out takes the place of the last one. */
  private scheduledTimer(scheduler: Scheduler, name: JobName): JobTimer {
    let listed: NodeJS.Timeout | undefined;
    let deletionCheck: Timer | undefined;
    let hasWarned = false;
    const isListed = (): boolean =>
      scheduler.doesExist('interval', name) && scheduler.getInterval(name) === listed;
    const wasDeleted = (): boolean => {
      if (!listed || isListed()) return false;
      if (!hasWarned && !this.isClosing) {
        this.logger.warn(`${name} has stopped: the app deleted it from the SchedulerRegistry`);
      }
      return (hasWarned = true);
    };
    const clear = (): void => {
      clearTimeout(listed);
      deletionCheck?.cancel();
    };
    const close = (): void => {
      clear();
      if (isListed()) scheduler.deleteInterval(name);
      listed = undefined;
      hasWarned = false;
    };
    const set = (delayMs: number, callback: () => void): void => {
      if (wasDeleted()) return;
      close();
      listed = setTimeout(callback, Math.min(delayMs, MAX_DELAY_MS));
      scheduler.addInterval(name, listed);
      deletionCheck = this.after(delayMs, wasDeleted);
    };
    return { set, clear, close };
  }
}

function isScheduler(provider: unknown): provider is Scheduler {
  return REGISTRY_METHODS.every((name) => typeof (provider as Scheduler)[name] === 'function');
}
