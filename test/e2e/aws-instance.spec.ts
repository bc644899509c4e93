import { beforeEach, expect, it } from 'vitest';
import type { EurekaAwsOptions } from '../../lib/aws/index.js';
import { ServerEndpoints } from '../../lib/client/transport/server-endpoints.js';
import { ADAPTERS, type AppSetup } from '../support/apps.js';
import { ACCOUNT, awsModule, sealOff, startMetadata } from '../support/aws.js';
import { startClient } from '../support/clients.js';
import { freePort } from '../support/ports.js';
import { startRegistry } from '../support/registry.js';

beforeEach(() => sealOff());

async function startOnAws(
  metadataUrl: string,
  options: EurekaAwsOptions = {},
  setup: AppSetup = {},
  own = {},
) {
  const registry = await startRegistry();
  const instance = { hostname: undefined, ipAddress: undefined, ...own };
  const host = { imports: [awsModule(metadataUrl, options)] };
  const client = await startClient(registry.serviceUrl, { instance }, { ...setup, host });
  const records = async () => (await registry.json('apps/ORDERS'))?.application.instance;
  return { ...client, records };
}

async function startEcs(container: object) {
  const metadata = await startMetadata();
  metadata.documents['/ecs'] = container;
  metadata.documents['/ecs/task'] = {
    TaskARN: `arn:aws:ecs:us-east-1:${ACCOUNT}:task/shop/9f1c`,
    AvailabilityZone: 'us-east-1d',
  };
  return { metadata, options: { aws: { metadata: { ecsEndpoint: `${metadata.url}/ecs` } } } };
}

it.each(ADAPTERS)('registers as an Amazon instance by IMDSv2 on %s', async (adapter) => {
  const { url } = await startMetadata();
  const { records, port, app } = await startOnAws(url, {}, { adapter });
  const metadata = { 'instance-id': 'i-0abc', 'vpc-id': 'vpc-1', accountId: ACCOUNT };
  await expect.poll(records).toMatchObject([
    {
      instanceId: `i-0abc:orders:${port}`,
      hostName: 'first.compute.test',
      ipAddr: '192.0.2.10',
      dataCenterInfo: { '@class': 'com.netflix.appinfo.AmazonInfo', name: 'Amazon', metadata },
    },
  ]);
  expect(app.get(ServerEndpoints).ownZone).toBe('us-east-1b');
});

it.each(['v1', 'token-is-dropped'] as const)('falls back to IMDSv1: %s', async (mode) => {
  const metadata = Object.assign(await startMetadata(), { mode });
  const { own } = await startOnAws(metadata.url, { aws: { metadata: { timeoutMs: 500 } } });
  expect(own.getInfo().hostName).toBe('first.compute.test');
});

it('follows the order of addresses, and lets a configured one win', async () => {
  const { url } = await startMetadata();
  const instance = { defaultAddressResolutionOrder: ['publicIpv4', 'localHostname'] };
  const ordered = await startOnAws(url, { instance });
  expect(ordered.own.getInfo().hostName).toBe('ip-192-0-2-10.ec2.test');
  const named = await startOnAws(url, {}, {}, { hostname: 'orders.test' });
  expect(named.own.getInfo()).toMatchObject({ hostName: 'orders.test', ipAddr: '192.0.2.10' });
});

it('takes the first of two local host names', async () => {
  const { url } = await startMetadata({ 'local-hostname': 'ip-1.first.test second.test' });
  const instance = { defaultAddressResolutionOrder: ['localHostname'] };
  const { own } = await startOnAws(url, { instance });
  expect(own.getInfo()).toMatchObject({
    hostName: 'ip-1.first.test',
    dataCenterInfo: { metadata: { 'local-hostname': 'ip-1.first.test' } },
  });
});

it('keeps its address while throttled, and follows a new one under the same id', async () => {
  const metadata = await startMetadata();
  const options = { aws: { metadata: { refreshIntervalMs: 20 } } };
  const homePageUrl = 'http://${eureka.hostname}/';
  const { records, own, logs, port } = await startOnAws(metadata.url, options, {}, { homePageUrl });
  metadata.keys['public-hostname'] = 429;
  await expect.poll(() => logs.matching(/Cannot refresh.*429/), { timeout: 9000 }).toHaveLength(1);
  expect(own.getInfo().hostName).toBe('first.compute.test');

  metadata.keys['public-hostname'] = 'second.compute.test';
  await expect.poll(records, { timeout: 9000 }).toMatchObject([
    {
      instanceId: `i-0abc:orders:${port}`,
      hostName: 'second.compute.test',
      homePageUrl: 'http://second.compute.test/',
    },
  ]);
  expect(logs.matching(/AWS metadata/)).toHaveLength(2);
});

it('does not start without an instance id, and reads nothing when switched off', async () => {
  const metadata = await startMetadata();
  const { own } = await startOnAws(
    metadata.url,
    { aws: { enabled: false } },
    {},
    {
      hostname: 'localhost',
      ipAddress: '127.0.0.1',
    },
  );
  expect([own.getInfo().dataCenterInfo.name, metadata.requests]).toEqual(['MyOwn', []]);
  metadata.keys['instance-id'] = undefined;
  await expect(startOnAws(metadata.url)).rejects.toThrow(/no instance-id.*aws.enabled=false/);
});

it("advertises an awsvpc task's own address, and leaves EC2's metadata alone", async () => {
  const Networks = [{ NetworkMode: 'awsvpc', IPv4Addresses: ['192.0.2.77'] }];
  const { metadata, options } = await startEcs({ Networks });
  const { own, port } = await startOnAws(metadata.url, options);
  expect(own.getInfo()).toMatchObject({
    instanceId: `9f1c:orders:${port}`,
    hostName: '192.0.2.77',
    port,
    dataCenterInfo: { metadata: { 'availability-zone': 'us-east-1d', accountId: ACCOUNT } },
  });
  expect(metadata.requests).toEqual(['GET /ecs', 'GET /ecs/task']);
});

it("advertises the host's address and port for a bridged container", async () => {
  const port = await freePort();
  const { metadata, options } = await startEcs({
    Networks: [{ NetworkMode: 'bridge', IPv4Addresses: ['198.51.100.2'] }],
    Ports: [{ ContainerPort: port, HostPort: 32768, Protocol: 'tcp' }],
  });
  const mapped = await startOnAws(metadata.url, options, { port });
  expect(mapped.own.getInfo()).toMatchObject({
    ipAddr: '192.0.2.10',
    port: 32768,
    homePageUrl: 'http://first.compute.test:32768/',
  });
  const unmapped = await startOnAws(metadata.url, options);
  expect(unmapped.logs.matching(/no port mapping/)).toHaveLength(1);
});
