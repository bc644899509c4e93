import type { Address } from '@aws-sdk/client-ec2';
import type { AwsApi } from '../aws-api.js';
import type { Machine } from '../metadata/machine.js';
import type { Binder, Slot } from './binder.js';
import { spelledAddress } from './candidates.js';

/** Associates an elastic IP with the instance's primary interface. */
export class EipBinder implements Binder {
  readonly noun = 'elastic IP';
  readonly lostRaceCodes = ['Resource.AlreadyAssociated'];

  constructor(
    private readonly api: AwsApi,
    private readonly machine: () => Machine,
  ) {}

  accepts(host: string): boolean {
    return spelledAddress(host, 'ec2') !== undefined;
  }

  async load(): Promise<void> {
    await this.api.clients.ec2();
  }

  async survey(hosts: readonly string[]): Promise<Slot[]> {
    const ips = hosts.flatMap((host) => spelledAddress(host, 'ec2') ?? []);
    // A filter, since `PublicIps` fails the whole call for one address that is not the account's.
    const addresses = await this.describe('public-ip', ips);
    const ec2 = await this.api.clients.ec2();
    return hosts.flatMap((host): Slot[] => {
      const ip = spelledAddress(host, 'ec2');
      const address = addresses.find(({ PublicIp }) => PublicIp === ip);
      if (!ip || !address) return [];
      const { AssociationId } = address;
      const slot: Slot = {
        host,
        metadata: { 'public-ipv4': ip, 'public-hostname': host },
        holder: this.holderOf(address),
        take: () => this.take(address),
        release: () =>
          this.api.call('DisassociateAddress', (options) =>
            ec2.disassociateAddress({ AssociationId }, options),
          ),
      };
      return [slot];
    });
  }

  private holderOf({ AssociationId, InstanceId, NetworkInterfaceId }: Address): Slot['holder'] {
    if (!AssociationId) return 'nobody';
    const { instanceId, interfaceId } = this.machine();
    const isOwn = InstanceId === instanceId || (interfaceId && NetworkInterfaceId === interfaceId);
    return isOwn ? 'self' : 'other';
  }

  private async take({ AllocationId }: Address): Promise<void> {
    const { interfaceId, ipAddress } = this.machine();
    if (!interfaceId) throw new Error('the metadata names no network interface');
    // AWS would silently drop the elastic IP that the primary address has now.
    const present = await this.describe('network-interface-id', [interfaceId]);
    const held = present.find((address) => (address.PrivateIpAddress || ipAddress) === ipAddress);
    if (held) throw new Error(`the instance already has the elastic IP ${held.PublicIp}`);
    const ec2 = await this.api.clients.ec2();
    const request = { AllocationId, NetworkInterfaceId: interfaceId, AllowReassociation: false };
    await this.api.call('AssociateAddress', (options) => ec2.associateAddress(request, options));
  }

  private async describe(Name: string, Values: string[]): Promise<Address[]> {
    const ec2 = await this.api.clients.ec2();
    const { Addresses = [] } = await this.api.call('DescribeAddresses', (options) =>
      ec2.describeAddresses({ Filters: [{ Name, Values }] }, options),
    );
    return Addresses;
  }
}
