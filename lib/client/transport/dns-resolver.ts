import { Logger } from '@nestjs/common';
import { BackOff } from '../../common/back-off.js';
import type { Clock } from '../../common/clock.js';
import { OutageLog } from '../../common/outage-log.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import { within } from '../../common/within.js';
import type { ClientSettings } from '../client-settings.js';
import { DnsLookup } from './dns-lookup.js';
import type { ServerEndpoints } from './server-endpoints.js';

/** Without any list the app is cut off, so a failed look-up is soon repeated. */
const LONGEST_RETRY_MS = 30_000;

/** Keeps the list of registries as DNS has it, and as it last was while DNS fails. */
export class DnsResolver {
  private readonly lookup: DnsLookup;
  private readonly task: PeriodicTask;
  private readonly retries: BackOff;
  private readonly periodMs: number;
  private readonly outage = new OutageLog(new Logger('EurekaClient'), {
    begun: 'Cannot read the registries from DNS, and will keep trying with those known',
    ended: 'DNS names the registries again',
  });
  private first = Promise.resolve(0);
  private isStopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly client: ClientSettings['client'],
    private readonly endpoints: ServerEndpoints,
  ) {
    this.lookup = new DnsLookup(client);
    this.periodMs = client.eurekaServiceUrlPollIntervalSeconds * 1000;
    this.retries = new BackOff(Math.min(this.periodMs, LONGEST_RETRY_MS));
    this.task = new PeriodicTask(clock, this.periodMs, () => this.refresh());
  }

  async warmUp(): Promise<void> {
    this.first = this.refresh();
    await within(this.clock, this.client.transport.asyncResolverWarmUpTimeoutMs, this.first, 0);
  }

  start(): void {
    void this.first.then((delayMs) => this.isStopped || this.task.start(delayMs));
  }

  stop(): void {
    this.isStopped = true;
    this.task.stop();
    this.lookup.close();
  }

  /** Resolves to the pause before the next look-up. */
  private async refresh(): Promise<number> {
    const { endpoints, error } = await this.lookup
      .find()
      .catch((failure: unknown) => ({ endpoints: [], error: failure }));
    if (this.isStopped) return this.periodMs;
    if (endpoints.length > 0) this.endpoints.replace(endpoints);
    if (error !== undefined) {
      this.outage.failed(error);
      return this.retries.next();
    }
    this.outage.succeeded();
    this.retries.reset();
    return this.periodMs;
  }
}
