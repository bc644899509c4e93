import { isIP } from 'node:net';
import type { Change, ResourceRecordSet } from '@aws-sdk/client-route-53';
import { BoundedMap } from '../../common/bounded-map.js';
import type { AwsApi } from '../aws-api.js';
import type { Machine } from '../metadata/machine.js';
import type { Binder, Slot } from './binder.js';

/** How Java nodes mark a name as free. */
const FREE = 'null';
const MAX_DOMAINS = 100;

/** Points a name at the instance, by a CNAME record. */
export class Route53Binder implements Binder {
  readonly noun = 'Route 53 name';
  readonly lostRaceCodes = ['InvalidChangeBatch'];
  private readonly zoneIds = new BoundedMap<string, string>(MAX_DOMAINS);
  /** What this process wrote. It stays ours even if the instance's host name changes. */
  private written?: string;

  constructor(
    private readonly api: AwsApi,
    private readonly machine: () => Machine,
    private readonly ttlSeconds: number,
    private readonly hostedZoneId?: string,
  ) {}

  accepts(host: string): boolean {
    return !isIP(host) && host.includes('.');
  }

  async load(): Promise<void> {
    await this.api.clients.route53();
  }

  async survey(hosts: readonly string[]): Promise<Slot[]> {
    const { metadata } = this.machine();
    const target = metadata['public-hostname'] ?? metadata['local-hostname'];
    if (!target) throw new Error('the instance has no host name for a CNAME to point at');
    const slots: Slot[] = [];
    for (const host of hosts) {
      const zoneId = this.hostedZoneId ?? (await this.findZone(parentOf(plain(host))));
      if (!zoneId) continue;
      const record = await this.recordOf(zoneId, host);
      const value = record ? valueOf(record) : FREE;
      const isOwn = value === plain(target);
      // A name that points at our former host name is free for us alone to take again.
      const isFree = value === FREE || (value !== undefined && value === this.written);
      slots.push({
        host,
        holder: isOwn ? 'self' : isFree ? 'nobody' : 'other',
        take: async () => {
          await this.swap(zoneId, host, record, target);
          this.written = plain(target);
        },
        release: () => this.swap(zoneId, host, record, FREE),
      });
    }
    return slots;
  }

  /** A batch is atomic, and fails unless the record is still as it was read. An UPSERT would not. */
  private async swap(
    HostedZoneId: string,
    Name: string,
    seen: ResourceRecordSet | undefined,
    Value: string,
  ): Promise<void> {
    const Changes: Change[] = seen ? [{ Action: 'DELETE', ResourceRecordSet: seen }] : [];
    const [TTL, ResourceRecords] = [this.ttlSeconds, [{ Value }]];
    Changes.push({
      Action: 'CREATE',
      ResourceRecordSet: { Name, Type: 'CNAME', TTL, ResourceRecords },
    });
    const route53 = await this.api.clients.route53();
    await this.api.call('ChangeResourceRecordSets', (options) =>
      route53.changeResourceRecordSets({ HostedZoneId, ChangeBatch: { Changes } }, options),
    );
  }

  /** The listing starts at the name, or at the next one if the name has no record. */
  private async recordOf(zoneId: string, host: string): Promise<ResourceRecordSet | undefined> {
    const route53 = await this.api.clients.route53();
    const request = { HostedZoneId: zoneId, StartRecordName: host, MaxItems: 1 };
    const { ResourceRecordSets = [] } = await this.api.call('ListResourceRecordSets', (options) =>
      route53.listResourceRecordSets(request, options),
    );
    return ResourceRecordSets.find(({ Name = '' }) => plain(Name) === plain(host));
  }

  /** The hosted zone of the domain, or of its nearest parent that has one. */
  private async findZone(domain: string): Promise<string | undefined> {
    if (domain === '' || this.zoneIds.has(domain)) return this.zoneIds.get(domain);
    const route53 = await this.api.clients.route53();
    const { HostedZones = [] } = await this.api.call('ListHostedZonesByName', (options) =>
      route53.listHostedZonesByName({ DNSName: domain, MaxItems: 2 }, options),
    );
    const zones = HostedZones.filter(({ Name = '' }) => plain(Name) === domain);
    if (zones.length > 1) {
      throw new Error(`several hosted zones are called ${domain}: set eureka.aws.hosted-zone-id`);
    }
    const zoneId = zones[0]?.Id ?? (await this.findZone(parentOf(domain)));
    if (zoneId) this.zoneIds.set(domain, zoneId);
    return zoneId;
  }
}

/** Undefined for anything but a simple CNAME, which is then never touched. */
function valueOf({ Type, SetIdentifier, ResourceRecords }: ResourceRecordSet): string | undefined {
  const value = ResourceRecords?.[0]?.Value;
  return Type === 'CNAME' && !SetIdentifier && value ? plain(value) : undefined;
}

function plain(name: string): string {
  return name.toLowerCase().replace(/\.$/, '');
}

function parentOf(name: string): string {
  return name.split('.').slice(1).join('.');
}
