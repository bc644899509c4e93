import { setMaxListeners } from 'node:events';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { SerialRunner } from '../../common/serial-runner.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { ClientSettings } from '../client-settings.js';
import { BackOff } from '../../common/back-off.js';
import { ContactTracker } from '../monitoring/contact-tracker.js';
import { FetchAnnouncer } from './fetch-announcer.js';
import { RegistryFetcher } from './registry-fetcher.js';
import { RegistryWatch } from './registry-watch.js';

const SLOW_FAILURE_MS = 1000;
const FIRST_RECONNECT_MS = 250;
/** After a stream has lasted this long, the delay between reconnects starts again from the first. */
const STABLE_STREAM_MS = 10_000;

/** Keeps the cache current: by event stream where a registry has one, or else by polling. */
@Injectable()
export class CacheRefresher implements OnApplicationShutdown {
  /** Why the last failed poll failed. */
  lastError: unknown;
  private readonly closing = new AbortController();
  private readonly periodMs: number;
  private readonly backOff: BackOff;
  private readonly task: PeriodicTask;
  private readonly fetches = new SerialRunner(() => this.fetch());
  private nextPollMs = 0;

  constructor(
    private readonly clock: Clock,
    { client }: ClientSettings,
    private readonly fetcher: RegistryFetcher,
    private readonly watch: RegistryWatch,

    private readonly announcer: FetchAnnouncer,
    private readonly contact: ContactTracker,
  ) {
    // A poll makes two calls per service at once, and each adds a listener to this signal.
    setMaxListeners(0, this.closing.signal);
    this.periodMs = client.registryFetchIntervalSeconds * 1000;
    this.backOff = new BackOff(this.periodMs * client.cacheRefreshExecutorExponentialBackOffBound);
    this.task = new PeriodicTask(
      clock,
      this.periodMs,
      () => this.poll(),
      'eureka.registry-refresh',
    );
    const reconnects = new BackOff(this.periodMs, FIRST_RECONNECT_MS);
    watch.losses.subscribe(({ lastedMs }) => {
      fetcher.markInterrupted();
      if (lastedMs >= STABLE_STREAM_MS) reconnects.reset();
      this.start(reconnects.next());
    });
    watch.updates.subscribe(({ hasChanges }) => {
      contact.succeeded('fetches');
      if (hasChanges) announcer.fetched();
    });
  }

  /** Fetches now. Callers that arrive during a fetch share the one that follows it. */
  refresh(): Promise<void> {
    return this.fetches.run();
  }

  async onApplicationShutdown(): Promise<void> {
    this.task.stop();
    this.closing.abort();

    await this.watch.close();
  }

  /** Starts the periodic polls. By default, the first comes when the last `poll` said it should. */
  start(delayMs: number = this.nextPollMs): void {
    this.nextPollMs = delayMs;
    if (!this.closing.signal.aborted) this.task.start(delayMs);
  }

  /** Fetches unless a stream is live. It never rejects, and resolves to the delay until the next poll. */
  async poll(): Promise<number> {
    const startedAt = this.clock.monotonic();
    try {
      if (this.watch.isSettled) return this.periodMs;
      await this.refresh();
      this.backOff.reset();
    } catch (error) {
      this.lastError = error;
      if (!this.closing.signal.aborted) {
        this.contact.failed('fetches', 'fetch', error, () => this.task.runNow());
      }
      // Back off beyond the usual interval only from a slow registry, which may be overloaded.
      const wasSlow = this.clock.monotonic() - startedAt >= SLOW_FAILURE_MS;
      this.nextPollMs = Math.min(this.backOff.next(), wasSlow ? Infinity : this.periodMs);
    }
    return this.nextPollMs;
  }

  private async fetch(): Promise<void> {
    if (this.watch.isLive) this.fetcher.markInterrupted();
    this.nextPollMs = this.periodMs;
    if (!(await this.watch.connect(this.closing.signal))) {
      await this.fetcher.fetch(this.closing.signal);
      this.nextPollMs = Math.min(this.periodMs, this.watch.polled());
    }
    this.contact.succeeded('fetches');
    this.announcer.fetched();
  }
}
