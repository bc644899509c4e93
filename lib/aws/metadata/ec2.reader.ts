import { readText } from '../../protocol/fields.js';
import { type Machine, presentOnly } from './machine.js';
import { type MetadataHttp, readDocument } from './metadata-http.js';

/** A token serves one reading. */
const TOKEN_REQUEST = { 'X-aws-ec2-metadata-token-ttl-seconds': '300' };
const PATHS = [
  'ami-id',
  'instance-type',
  'local-ipv4',
  'local-hostname',
  'public-hostname',
  'public-ipv4',
  'ipv6',
  'mac',
  'placement/availability-zone',
  'spot/termination-time',
  'spot/instance-action',
];

/** Reads the instance metadata service by IMDSv2, or by IMDSv1 where no token comes. */
export async function readEc2(http: MetadataHttp, endpoint: string): Promise<Machine> {
  const token = await http
    .text('PUT', endpoint, '/latest/api/token', TOKEN_REQUEST)
    .catch(() => undefined);
  const headers = token ? { 'X-aws-ec2-metadata-token': token } : undefined;
  const get = (path: string): Promise<string | undefined> =>
    http.text('GET', endpoint, `/latest/${path}`, headers);

  const instanceId = await get('meta-data/instance-id');
  if (!instanceId) throw new Error('it has no instance-id');
  // One at a time: the service throttles callers that open many connections.
  const found: Record<string, string | undefined> = { 'instance-id': instanceId };
  for (const path of PATHS) found[path.replace(/.*\//, '')] = await get(`meta-data/${path}`);
  // A VPC whose DHCP options list several domains gives `host.first.example second.example`.
  for (const key of ['local-hostname', 'public-hostname', 'local-ipv4', 'ipv6']) {
    found[key] = found[key]?.trim().split(/\s+/)[0];
  }
  const ipAddress = found['local-ipv4'] || found.ipv6;
  if (!ipAddress) throw new Error('it has neither local-ipv4 nor ipv6');

  const ofInterface = async (key: string): Promise<string | undefined> =>
    found.mac && get(`meta-data/network/interfaces/macs/${found.mac}/${key}`);
  const identity = readDocument(await get('dynamic/instance-identity/document'), 'the identity');
  found['vpc-id'] = await ofInterface('vpc-id');
  found.accountId = readText(identity.accountId, 'accountId');
  return {
    metadata: presentOnly(found),
    instanceId,
    ipAddress,
    region: readText(identity.region, 'region'),
    interfaceId: await ofInterface('interface-id'),
    subnetId: await ofInterface('subnet-id'),
  };
}
