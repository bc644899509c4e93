import { type Fields, readFields, readInt, readList, readText } from '../../protocol/fields.js';
import { type Machine, presentOnly } from './machine.js';
import { type MetadataHttp, readDocument } from './metadata-http.js';

/** Reads ECS's task metadata. A task without an interface of its own is reached at its host. */
export async function readEcs(
  http: MetadataHttp,
  endpoint: string,
  readHost: () => Promise<Machine>,
): Promise<Machine> {
  const container = readDocument(await http.text('GET', endpoint, ''), 'the container metadata');
  const task = readDocument(await http.text('GET', endpoint, '/task'), 'the task metadata');
  const [, , , region, accountId, resource] = readText(task.TaskARN, 'TaskARN')?.split(':') ?? [];
  const taskId = resource?.split('/').at(-1);
  if (!taskId) throw new Error('the task has no TaskARN');
  const [network] = objectsOf(container.Networks);
  // The agent fills this in a moment after the container has started.
  if (!network) throw new Error('the container has no network');

  const mode = readText(network.NetworkMode, 'NetworkMode');
  if (mode !== 'awsvpc') {
    const publishedPorts = mode === 'host' ? undefined : portsOf(container);
    return { ...(await readHost()), taskId, publishedPorts };
  }
  const ipv4 = readText(readList(network.IPv4Addresses)[0], 'IPv4Addresses');
  const ipv6 = readText(readList(network.IPv6Addresses)[0], 'IPv6Addresses');
  const ipAddress = ipv4 || ipv6;
  if (!ipAddress) throw new Error('the task has no address');
  const metadata = presentOnly({
    'instance-id': taskId,
    'local-ipv4': ipv4,
    ipv6,
    'local-hostname': readText(network.PrivateDNSName, 'PrivateDNSName'),
    mac: readText(network.MACAddress, 'MACAddress'),
    'availability-zone': readText(task.AvailabilityZone, 'AvailabilityZone'),
    'vpc-id': readText(task.VPCID, 'VPCID'),
    accountId,
  });
  return { metadata, instanceId: taskId, ipAddress, region, taskId };
}

function portsOf(container: Fields): Map<number, number> {
  const ports = new Map<number, number>();
  for (const mapping of objectsOf(container.Ports)) {
    const inner = readInt(mapping.ContainerPort, 'ContainerPort');
    const outer = readInt(mapping.HostPort, 'HostPort');
    if (inner && outer && mapping.Protocol !== 'udp' && !ports.has(inner)) ports.set(inner, outer);
  }
  return ports;
}

function objectsOf(list: unknown): Fields[] {
  return readList(list).map((item) => readFields(item, 'an item of the container') ?? {});
}
