import { isDeepStrictEqual } from 'node:util';
import { Logger } from '@nestjs/common';
import { Subject } from 'rxjs';
import { type HostLocation, HostLocator } from '../../client/instance/host-locator.js';
import type { Clock } from '../../common/clock.js';
import { describeError } from '../../common/log-text.js';
import { OutageLog } from '../../common/outage-log.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import type { AwsSettings } from '../aws-settings.js';
import type { BoundAddress } from '../binding/binder.js';
import { retry } from '../retry.js';
import { readEc2 } from './ec2.reader.js';
import { readEcs } from './ecs.reader.js';
import type { Machine } from './machine.js';
import { MetadataHttp } from './metadata-http.js';

const TRIES = 3;

/** Knows where this machine is reached, from its metadata and from what a binder took. */
export class AmazonLocator extends HostLocator {
  readonly changes = new Subject<HostLocation>();
  location: HostLocation;
  private bound?: BoundAddress;
  private readonly closing = new AbortController();
  private readonly refresher: PeriodicTask;
  private readonly outage = new OutageLog(new Logger('EurekaAws'), {
    begun: 'Cannot refresh the AWS metadata, and keeping the last',
    ended: 'The AWS metadata can be read again',
  });

  private constructor(
    private readonly clock: Clock,
    private readonly aws: AwsSettings,
    private readonly http: MetadataHttp,
    public machine: Machine,
  ) {
    super();
    this.location = this.locate();
    this.refresher = new PeriodicTask(clock, aws.metadata.refreshIntervalMs, () => this.refresh());
  }

  /** Rejects without metadata: the app would advertise an address that nobody can reach. */
  static async create(clock: Clock, aws: AwsSettings): Promise<AmazonLocator> {
    const http = new MetadataHttp(clock, aws.metadata.timeoutMs);
    try {
      return new AmazonLocator(clock, aws, http, await retry(clock, TRIES, () => read(http, aws)));
    } catch (error) {
      http.close();
      throw new Error(
        `Cannot read the AWS metadata: ${describeError(error)}. ` +
          'Outside AWS, set eureka.aws.enabled=false',
      );
    }
  }

  start(): void {
    this.refresher.start();
  }

  stop(): void {
    this.closing.abort();
    this.refresher.stop();
    this.http.close();
  }

  /** The metadata lags behind a bind, and never tells of a Route 53 name. */
  follow(bound: BoundAddress | undefined): void {
    this.bound = bound;
    this.publish();
    this.refresher.runNow();
  }

  private async refresh(): Promise<void> {
    const { signal } = this.closing;
    try {
      this.machine = await retry(this.clock, TRIES, () => read(this.http, this.aws), signal);
      this.publish();
      this.outage.succeeded();
    } catch (error) {
      if (!signal.aborted) this.outage.failed(error);
    }
  }

  private publish(): void {
    const location = this.locate();
    if (isDeepStrictEqual(location, this.location)) return;
    this.location = location;
    this.changes.next(location);
  }

  private locate(): HostLocation {
    const { machine, bound } = this;
    const metadata = { ...machine.metadata, ...bound?.metadata };
    const preferred = this.aws.addressKeys.map((key) => metadata[key]).find(Boolean);
    return {
      hostname: bound?.host ?? preferred ?? machine.ipAddress,
      ipAddress: metadata['local-ipv4'] ?? machine.ipAddress,
      reason: `from the ${machine.taskId ? 'ECS task' : 'EC2 instance'} metadata`,
      machineId: machine.taskId ?? machine.instanceId,
      dataCenterInfo: { name: 'Amazon', metadata },
      publishedPorts: machine.publishedPorts,
    };
  }
}

function read(http: MetadataHttp, { metadata }: AwsSettings): Promise<Machine> {
  const readHost = (): Promise<Machine> => readEc2(http, metadata.endpoint);
  return metadata.ecsEndpoint ? readEcs(http, metadata.ecsEndpoint, readHost) : readHost();
}
