import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import type { EurekaAwsOptions } from '../../lib/aws/index.js';
import { ApplicationInfoManager } from '../../lib/client/index.js';
import { PeerListProvider } from '../../lib/server/cluster/peer-list-provider.js';
import { awsModule, MAC, sealOff, serve, startMetadata } from '../support/aws.js';
import { startPeer } from '../support/cluster.js';
import { race, refusal, startFront, startMoto } from './support/moto.js';

let moto: Awaited<ReturnType<typeof startMoto>>;
let front: Awaited<ReturnType<typeof startFront>>;
let SubnetId: string;

beforeAll(async () => void (moto = await startMoto()));
afterAll(() => moto?.stop());
beforeEach(async () => {
  sealOff();
  front = await startFront(moto.url);
  const { Vpc } = await moto.ec2.createVpc({ CidrBlock: '192.0.2.0/24' });
  const { Subnet } = await moto.ec2.createSubnet({ VpcId: Vpc!.VpcId, CidrBlock: '192.0.2.0/24' });
  SubnetId = Subnet!.SubnetId!;
});

async function launch() {
  const request = { ImageId: 'ami-12345678', MinCount: 1, MaxCount: 1, SubnetId };
  const instance = (await moto.ec2.runInstances(request)).Instances![0]!;
  const [id, nic] = [instance.InstanceId!, instance.NetworkInterfaces![0]!.NetworkInterfaceId!];
  const { url } = await startMetadata({
    'instance-id': id,
    'local-ipv4': instance.PrivateIpAddress!,
    'public-hostname': `${id}.compute.test`,
    [`network/interfaces/macs/${MAC}/interface-id`]: nic,
    [`network/interfaces/macs/${MAC}/subnet-id`]: SubnetId,
  });
  return { id, nic, url };
}

/** The hosts are only candidates: the node is no client, and has its peers from a provider. */
async function startNode(
  machine: Awaited<ReturnType<typeof launch>>,
  hosts: string[],
  server: EurekaAwsOptions['server'] = {},
  peers: string[] = [],
) {
  const options = { asgQueryTimeoutMs: 5000, ...server };
  const node = await startPeer(
    hosts.map((host) => `http://${host}:8761/eureka/`),
    {
      instance: { hostname: undefined, ipAddress: undefined },
    },
    {
      imports: [awsModule(machine.url, { server: options }, front.url)],
      providers: [{ provide: PeerListProvider, useValue: { getPeerUrls: () => peers } }],
    },
  );
  const own = node.app.get(ApplicationInfoManager);
  return { ...node, own, hostName: () => own.getInfo().hostName };
}

async function startTwo(hosts: string[], server?: EurekaAwsOptions['server']) {
  const machines = [await launch(), await launch()];
  const nodes = [
    await startNode(machines[0]!, hosts, server),
    await startNode(machines[1]!, hosts, server),
  ];
  await expect
    .poll(() => nodes.map((node) => node.hostName()))
    .toEqual(expect.arrayContaining(hosts));
  return hosts.map((host) => machines[nodes.findIndex((node) => node.hostName() === host)]!);
}

describe('elastic IPs', () => {
  let last = 0;
  async function allocate() {
    const ip = `203.0.113.${++last}`;
    const { AllocationId } = await moto.ec2.allocateAddress({ Domain: 'vpc', Address: ip });
    const describe = () => moto.ec2.describeAddresses({ AllocationIds: [AllocationId!] });
    return {
      ip,
      host: `ec2-${ip.replaceAll('.', '-')}.compute.test`,
      holder: async () => (await describe()).Addresses![0]!.NetworkInterfaceId || undefined,
      giveTo: (NetworkInterfaceId: string) =>
        moto.ec2.associateAddress({ AllocationId, NetworkInterfaceId, AllowReassociation: true }),
    };
  }

  it('binds a free one despite throttling, advertises it and releases it', async () => {
    const [machine, busy, free] = [await launch(), await allocate(), await allocate()];
    await busy.giveTo((await launch()).nic);
    front.hooks.AssociateAddress = ({ forward }) =>
      front.count('AssociateAddress') < 3 ? refusal('RequestLimitExceeded', 'ec2', 503) : forward();
    const hosts = ['ec2-203-0-113-250.compute.test', busy.host, free.host];
    const node = await startNode(machine, hosts, { awsAccessId: 'springs', awsSecretKey: 'key' });
    await expect.poll(node.hostName).toBe(free.host);
    expect(node.own.getInfo().dataCenterInfo.metadata).toMatchObject({ 'public-ipv4': free.ip });
    expect(await free.holder()).toBe(machine.nic);
    await node.close();
    expect([await free.holder(), await busy.holder()]).toEqual([undefined, expect.any(String)]);
    expect(new Set(front.calls.map(({ keyId }) => keyId))).toEqual(new Set(['springs']));
  });

  it('gives two racing nodes one each', async () => {
    const ips = [await allocate(), await allocate()];
    front.hooks.AssociateAddress = race(({ forward }) => forward());
    const winners = await startTwo(ips.map(({ host }) => host));
    expect([await ips[0]!.holder(), await ips[1]!.holder()]).toEqual(winners.map(({ nic }) => nic));
    const writes = front.calls.filter(({ action }) => action === 'AssociateAddress');
    expect(writes.map(({ body }) => body.includes('AllowReassociation=false'))).toEqual([
      true,
      true,
      true,
    ]);
    expect(writes[0]!.keyId).toBe('from-the-chain');
  });

  it('owns a bind whose answer was lost', async () => {
    const [machine, eip, spare] = [await launch(), await allocate(), await allocate()];
    front.hooks.AssociateAddress = ({ forward }) =>
      forward().then(() => refusal('Unavailable', 'ec2', 503));
    const node = await startNode(machine, [eip.host, spare.host]);
    await expect.poll(node.hostName).toBe(eip.host);
    await node.close();
    expect([await eip.holder(), front.count('AssociateAddress')]).toEqual([undefined, 1]);
  });

  it('neither releases nor displaces one that an operator bound', async () => {
    const [machine, eip, free] = [await launch(), await allocate(), await allocate()];
    await eip.giveTo(machine.nic);
    const listed = await startNode(machine, [free.host, eip.host]);
    await expect.poll(listed.hostName).toBe(eip.host);
    await listed.close();
    const unlisted = await startNode(machine, [free.host]);
    await expect.poll(() => unlisted.logs.matching(/already has the elastic IP/)).toHaveLength(1);
    await unlisted.close();
    expect([await eip.holder(), await free.holder()]).toEqual([machine.nic, undefined]);
  });

  it('keeps its registry after losing the address, and leaves it to its new holder', async () => {
    const [machine, other, eip] = [await launch(), await launch(), await allocate()];
    const often = { eipBindingRetryIntervalMs: 50, eipBindingRetryIntervalMsWhenUnbound: 50 };
    const node = await startNode(machine, [eip.host], { ...often, eipBindRebindRetries: 1 });
    await node.register('SHOP', 'one');
    await expect.poll(node.hostName).toBe(eip.host);
    await eip.giveTo(other.nic);
    await expect.poll(node.hostName).toBe(`${machine.id}.compute.test`);
    const checks = front.count('DescribeAddresses');
    await expect.poll(() => front.count('DescribeAddresses')).toBeGreaterThan(checks + 2);
    expect(await node.record('SHOP', 'one')).toMatchObject({ status: 'UP' });
    expect(node.logs.matching(/Cannot bind/)).toHaveLength(1);
    await node.close();
    expect(await eip.holder()).toBe(other.nic);
  });

  it('calls its peers at once after a bind', async () => {
    const [machine, eip] = [await launch(), await allocate()];
    let batches = 0;
    const peer = await serve(({ method }, response) => {
      if (method === 'POST') batches++;
      response.end(method === 'GET' ? '{"applications":{}}' : '{"responseList":[]}');
    });
    let before = Infinity;
    front.hooks.AssociateAddress = async ({ forward }) => {
      const answer = await forward();
      before = batches;
      return answer;
    };
    const node = await startNode(machine, [eip.host], {}, [`${peer}/eureka/`]);
    await expect.poll(node.hostName).toBe(eip.host);
    // Left alone, the next batch is half a minute away.
    await expect.poll(() => batches - before, { timeout: 10_000 }).toBeGreaterThan(0);
  });
});

describe('network interfaces', () => {
  const server = { bindingStrategy: 'ENI' } as const;
  async function create(PrivateIpAddress: string) {
    const { NetworkInterface } = await moto.ec2.createNetworkInterface({
      SubnetId,
      PrivateIpAddress,
    });
    const NetworkInterfaceIds = [NetworkInterface!.NetworkInterfaceId!];
    return async () =>
      (await moto.ec2.describeNetworkInterfaces({ NetworkInterfaceIds })).NetworkInterfaces![0]!
        .Attachment;
  }

  it('attaches one from a later page as device 1, and detaches it', async () => {
    const [attachment, machine] = [await create('192.0.2.200'), await launch()];
    const empty = '<networkInterfaceSet/><nextToken>more</nextToken>';
    front.hooks.DescribeNetworkInterfaces = ({ body, forward }) =>
      body.includes('NextToken=more')
        ? forward(body.replace('&NextToken=more', ''))
        : { status: 200, body: `<Response>${empty}</Response>` };
    const node = await startNode(machine, ['ip-192-0-2-200.ec2.test'], server);
    await expect.poll(() => node.own.getInfo().ipAddr).toBe('192.0.2.200');
    expect(await attachment()).toMatchObject({ InstanceId: machine.id, DeviceIndex: 1 });
    await node.close();
    expect((await attachment())?.InstanceId).toBeUndefined();
  });

  it('gives two racing nodes one each', async () => {
    const hosts = ['192.0.2.201', '192.0.2.202'];
    const attachments = [await create(hosts[0]!), await create(hosts[1]!)];
    front.hooks.AttachNetworkInterface = race(({ forward }, isLoser) =>
      isLoser ? refusal('InvalidNetworkInterface.InUse', 'ec2') : forward(),
    );
    const winners = await startTwo(hosts, server);
    const found = await Promise.all(attachments.map(async (read) => (await read())?.InstanceId));
    expect(found).toEqual(winners.map(({ id }) => id));
  });
});

describe('Route 53', () => {
  const server = { bindingStrategy: 'ROUTE53' } as const;
  async function createZone(Name: string, records: Record<string, string> = {}) {
    const { HostedZone } = await moto.route53.createHostedZone({
      Name,
      CallerReference: SubnetId + Name,
    });
    const HostedZoneId = HostedZone!.Id;
    for (const [name, Value] of Object.entries(records)) {
      const ResourceRecordSet = {
        Name: `${name}.`,
        Type: 'CNAME' as const,
        TTL: 60,
        ResourceRecords: [{ Value }],
      };
      const Changes = [{ Action: 'CREATE' as const, ResourceRecordSet }];
      await moto.route53.changeResourceRecordSets({ HostedZoneId, ChangeBatch: { Changes } });
    }
    return async (host: string) => {
      const { ResourceRecordSets } = await moto.route53.listResourceRecordSets({ HostedZoneId });
      return ResourceRecordSets!.find((set) => set.Name === `${host}.`)?.ResourceRecords?.[0]
        ?.Value;
    };
  }

  it('takes a name that holds null by delete and create, and writes null back', async () => {
    const [busy, free] = ['a.eureka.one.test', 'b.eureka.one.test'];
    const valueOf = await createZone('one.test', { [busy]: 'elsewhere.test', [free]: 'null' });
    const machine = await launch();
    front.hooks['POST rrset'] = ({ forward }) =>
      front.count('POST rrset') === 1 ? refusal('PriorRequestNotComplete', 'query') : forward();
    const node = await startNode(machine, [busy, free], server);
    await expect.poll(node.hostName).toBe(free);
    expect(await valueOf(free)).toBe(`${machine.id}.compute.test`);
    expect(front.calls.at(-1)!.body).toMatch(/DELETE.*<TTL>60<.*null.*CREATE.*<TTL>30</);
    await node.close();
    expect([await valueOf(busy), await valueOf(free)]).toEqual(['elsewhere.test', 'null']);
  });

  it('gives two racing nodes one name each', async () => {
    const hosts = ['a.two.test', 'b.two.test'];
    const valueOf = await createZone('two.test');
    // Route 53 refuses to create a record that exists, and moto does not.
    front.hooks['POST rrset'] = race(({ body, forward }, isLoser) =>
      isLoser && body.includes('CREATE') ? refusal('InvalidChangeBatch', 'query') : forward(),
    );
    const winners = await startTwo(hosts, server);
    const targets = winners.map(({ id }) => `${id}.compute.test`);
    expect(await Promise.all(hosts.map(valueOf))).toEqual(targets);
  });
});
