import type { LoggerService } from '@nestjs/common';
import { instancesIn } from '../../client/discovery/instance-records.js';
import type { Endpoint } from '../../client/transport/endpoint.js';
import type { EndpointHttp, EndpointRequest } from '../../client/transport/endpoint-http.js';
import { Failover } from '../../client/transport/failover.js';
import { readListingStream } from '../../client/transport/listing-stream.js';
import { BackOff } from '../../common/back-off.js';
import type { Clock } from '../../common/clock.js';
import { describeError, printable } from '../../common/log-text.js';
import { OutageLog } from '../../common/outage-log.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { inSlices } from '../../common/time-slices.js';
import type { Applications } from '../../protocol/instance.js';
import { LOCAL_ONLY, SERVER_IDENTITY } from '../cluster/peer-protocol.js';
import type { ServerConfig } from '../server.schema.js';
import type { RegionCopy } from './region-copy.js';

const FAILOVER = { sessionMs: 1_200_000, quarantineShare: 0.66 };
/**
 * After this long without a sync, fetch everything. A remote keeps its changes for three minutes by
 * default, and its hash code may not reveal a missed one.
 */
const DELTA_REACH_MS = 150_000;
const SLOW_FAILURE_MS = 1000;
const LONGEST_PAUSE_IN_PERIODS = 5;

export interface Region {
  readonly name: string;
  readonly endpoints: readonly Endpoint[];
  readonly copy: RegionCopy;
}

export interface RegionState extends Pick<Region, 'name' | 'copy'> {
  /** On the wall clock; absent until a fetch has succeeded. */
  readonly fetchedAt?: number;
  /** Why the last fetch failed, if it did. */
  readonly failure?: string;
}

/** Polls one remote region. While that fails, the copy stays as it is. */
export class RegionFollower {
  private fetchedAt?: number;
  private failure?: string;
  private readonly closing = new AbortController();
  private readonly periodMs: number;
  private readonly task: PeriodicTask;
  private readonly backOff: BackOff;
  private readonly failover: Failover;
  private readonly outage: OutageLog;
  private syncedAt = -Infinity;
  private warnedOfUnreadable = false;
  private warnedOfLeftOut = false;

  constructor(
    private readonly clock: Clock,
    private readonly config: ServerConfig,
    private readonly region: Region,
    private readonly http: EndpointHttp,
    private readonly logger: LoggerService,
  ) {
    this.periodMs = config.remoteRegionRegistryFetchInterval * 1000;
    this.task = new PeriodicTask(clock, this.periodMs, () => this.poll());
    this.backOff = new BackOff(this.periodMs * LONGEST_PAUSE_IN_PERIODS);
    this.failover = new Failover(clock, { all: () => region.endpoints }, FAILOVER);
    this.outage = new OutageLog(logger, {
      begun: `Cannot fetch the region ${printable(region.name)}, and will keep trying`,
      ended: `The region ${printable(region.name)} answers again`,
    });
  }

  get state(): RegionState {
    const { name, copy } = this.region;
    return { name, copy, fetchedAt: this.fetchedAt, failure: this.failure };
  }

  start(): void {
    this.task.start();
    this.task.runNow();
  }

  stop(): void {
    this.task.stop();
    this.closing.abort();
  }

  /** Resolves to the pause before the next poll. */
  private async poll(): Promise<number> {
    const startedAt = this.clock.monotonic();
    try {
      await this.failover.run(
        async (endpoint) => ({ endpoint, result: await this.catchUp(endpoint) }),
        this.closing.signal,
      );
      this.fetchedAt = this.clock.now();
      this.failure = undefined;
      this.backOff.reset();
      this.outage.succeeded();
      return this.periodMs;
    } catch (error) {
      this.failure = describeError(error);
      if (!this.closing.signal.aborted) this.outage.failed(error);
      // Back off further from a slow remote, which may be overloaded. One that fails at once is
      // retried at least once per interval.
      const wasSlow = this.clock.monotonic() - startedAt >= SLOW_FAILURE_MS;
      return Math.min(this.backOff.next(), wasSlow ? Infinity : this.periodMs);
    }
  }

  private async catchUp(endpoint: Endpoint): Promise<void> {
    const { copy } = this.region;
    const now = this.clock.monotonic();
    const mayUseDelta =
      !this.config.disableDeltaForRemoteRegions && now - this.syncedAt < DELTA_REACH_MS;
    // Whatever follows a failure, here or at the next URL, is a full fetch.
    this.syncedAt = -Infinity;
    const delta = mayUseDelta ? await this.fetch(endpoint, 'apps/delta') : undefined;
    if (typeof delta === 'object') await inSlices(copy.apply(instancesIn(delta)));
    if (typeof delta !== 'object' || delta.hashCode !== copy.hashCode) {
      const listing = await this.fetch(endpoint, 'apps/');
      if (typeof listing === 'number') throw new Error(`answered ${listing}`);
      await inSlices(copy.replace(instancesIn(listing)));
    }
    this.syncedAt = now;
    if (copy.leftOut === 0 || this.warnedOfLeftOut) return;
    this.warnedOfLeftOut = true;
    this.logger.warn(
      `${copy.leftOut} instance(s) of ${printable(this.region.name)} are left out for lack of ` +
        'memory (eureka.server.limits.max-registry-bytes)',
    );
  }

  /** The document, or the status of a refusal. */
  private async fetch(endpoint: Endpoint, route: string): Promise<Applications | number> {
    const request: EndpointRequest = {
      method: 'GET',
      // Two regions that took each other's copies would keep dead instances alive between them.
      path: route + LOCAL_ONLY,
      headers: {
        'Accept-Encoding': this.config.gZipContentFromRemoteRegion ? 'gzip' : 'identity',
        ...SERVER_IDENTITY,
      },
      signal: this.closing.signal,
    };
    const { status, content } = await this.http.send(endpoint, request, (chunks) =>
      readListingStream(chunks, {
        now: this.clock.now(),
        onUnreadable: (error) => this.warnOfUnreadable(error),
      }),
    );
    return content ?? status;
  }

  private warnOfUnreadable(error: Error): void {
    if (this.warnedOfUnreadable) return;
    this.warnedOfUnreadable = true;
    const name = printable(this.region.name);
    this.logger.warn(`Skipping unreadable instances of ${name}: ${describeError(error)}`);
  }
}
