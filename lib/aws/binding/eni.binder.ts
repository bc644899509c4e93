import { isIPv4 } from 'node:net';
import type { NetworkInterface } from '@aws-sdk/client-ec2';
import type { AwsApi } from '../aws-api.js';
import type { Machine } from '../metadata/machine.js';
import type { Binder, Slot } from './binder.js';
import { spelledAddress } from './candidates.js';

const DEVICE_INDEX = 1;

/** Attaches a network interface of the own subnet as the instance's second one. */
export class EniBinder implements Binder {
  readonly noun = 'network interface';
  readonly lostRaceCodes = ['InvalidNetworkInterface.InUse'];

  constructor(
    private readonly api: AwsApi,
    private readonly machine: () => Machine,
  ) {}

  accepts(host: string): boolean {
    return addressOf(host) !== undefined;
  }

  async load(): Promise<void> {
    await this.api.clients.ec2();
  }

  async survey(hosts: readonly string[]): Promise<Slot[]> {
    const { subnetId, instanceId: InstanceId } = this.machine();
    if (!subnetId) throw new Error('the metadata names no subnet');
    const ec2 = await this.api.clients.ec2();
    const Filters = [
      { Name: 'subnet-id', Values: [subnetId] },
      { Name: 'private-ip-address', Values: hosts.flatMap((host) => addressOf(host) ?? []) },
    ];
    const pages = await this.api.pages('DescribeNetworkInterfaces', (NextToken, options) =>
      ec2.describeNetworkInterfaces({ Filters, MaxResults: 100, NextToken }, options),
    );
    const interfaces = pages.flatMap((page) => page.NetworkInterfaces ?? []);
    return hosts.flatMap((host): Slot[] => {
      const ip = addressOf(host);
      const found = interfaces.find(({ PrivateIpAddress }) => PrivateIpAddress === ip);
      if (!ip || !found) return [];
      const { NetworkInterfaceId, Attachment, PrivateDnsName } = found;
      const attachment = { NetworkInterfaceId, InstanceId, DeviceIndex: DEVICE_INDEX };
      const slot: Slot = {
        host,
        metadata: { 'local-ipv4': ip, 'local-hostname': PrivateDnsName || host },
        holder: holderOf(found, InstanceId),
        take: () =>
          this.api.call('AttachNetworkInterface', (options) =>
            ec2.attachNetworkInterface(attachment, options),
          ),
        release: () =>
          this.api.call('DetachNetworkInterface', (options) =>
            ec2.detachNetworkInterface({ AttachmentId: Attachment?.AttachmentId }, options),
          ),
      };
      return [slot];
    });
  }
}

function addressOf(host: string): string | undefined {
  return isIPv4(host) ? host : spelledAddress(host, 'ip');
}

function holderOf({ Status, Attachment }: NetworkInterface, instanceId: string): Slot['holder'] {
  if (Status === 'available') return 'nobody';
  // After a quick restart, the interface that the last process released may still be leaving.
  const isLeaving = Attachment?.Status === 'detaching' || Attachment?.Status === 'detached';
  return Attachment?.InstanceId === instanceId && !isLeaving ? 'self' : 'other';
}
