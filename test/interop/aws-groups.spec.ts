import { AutoScaling } from '@aws-sdk/client-auto-scaling';
import { STS } from '@aws-sdk/client-sts';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { awsModule, sealOff, startMetadata } from '../support/aws.js';
import { startRegistry } from '../support/registry.js';
import { refusal, startFront, startMoto } from './support/moto.js';

let moto: Awaited<ReturnType<typeof startMoto>>;
beforeAll(async () => void (moto = await startMoto()));
afterAll(() => moto?.stop());
beforeEach(() => sealOff());

async function createGroup(name: string, client = moto.autoScaling) {
  const launch = { LaunchConfigurationName: name };
  await client.createLaunchConfiguration({
    ...launch,
    ImageId: 'ami-12345678',
    InstanceType: 't3.micro',
  });
  const sizes = { MinSize: 0, MaxSize: 0, AvailabilityZones: ['us-east-1a'] };
  await client.createAutoScalingGroup({ AutoScalingGroupName: name, ...launch, ...sizes });
  const change = { AutoScalingGroupName: name, ScalingProcesses: ['AddToLoadBalancer'] };
  return {
    disable: () => client.suspendProcesses(change),
    enable: () => client.resumeProcesses(change),
  };
}

async function startNode(asgUpdateIntervalMs: number) {
  const [front, metadata] = [await startFront(moto.url), await startMetadata()];
  const server = { asgUpdateIntervalMs, asgQueryTimeoutMs: 5000 };
  const node = await startRegistry(
    {},
    { imports: [awsModule(metadata.url, { server }, front.url)] },
  );
  return {
    ...node,
    front,
    statusOf: async (id: string) => (await node.record('SHOP', id))?.status,
  };
}

it('follows a suspended process, keeps the state while throttled, and overrules the route', async () => {
  const group = await createGroup('blue');
  await group.disable();
  const { register, statusOf, front, logs, call } = await startNode(200);
  await register('SHOP', 'member', { asgName: 'blue' });
  await register('SHOP', 'stranger', { asgName: 'unknown' });
  await expect.poll(() => statusOf('member')).toBe('OUT_OF_SERVICE');

  front.hooks.DescribeAutoScalingGroups = () => refusal('Throttling', 'query');
  await expect.poll(() => logs.matching(/Cannot read auto-scaling.*Throttling/)).toHaveLength(1);
  expect([await statusOf('member'), await statusOf('stranger')]).toEqual(['OUT_OF_SERVICE', 'UP']);
  await call('PUT', 'asg/blue/status?value=ENABLED');
  expect(await statusOf('member')).toBe('UP');

  front.hooks = {};
  await expect.poll(() => statusOf('member')).toBe('OUT_OF_SERVICE');
  await group.enable();
  await expect.poll(() => statusOf('member')).toBe('UP');
  expect(logs.matching(/auto-scaling groups/i)).toHaveLength(2);
});

it('asks for at most 50 new groups in one call, and reads every page', async () => {
  await (await createGroup('paged')).disable();
  const { register, statusOf, front } = await startNode(300_000);
  const empty = '<AutoScalingGroups/><NextToken>more</NextToken>';
  const page = `<Response><DescribeAutoScalingGroupsResult>${empty}</DescribeAutoScalingGroupsResult></Response>`;
  front.hooks.DescribeAutoScalingGroups = ({ body, forward }) =>
    body.includes('NextToken=more')
      ? forward(body.replace('&NextToken=more', ''))
      : { status: 200, body: page };
  const names = [...Array.from({ length: 120 }, (_, n) => `group-${n}`), 'paged'];
  await Promise.all(names.map((asgName) => register('SHOP', asgName, { asgName })));
  await expect.poll(() => statusOf('paged')).toBe('OUT_OF_SERVICE');
  expect(front.calls.filter(({ body }) => body.includes('member.51='))).toEqual([]);
});

it("assumes a role for another account's group", async () => {
  const accountId = '210987654321';
  const role = { RoleArn: `arn:aws:iam::${accountId}:role/setup`, RoleSessionName: 'setup' };
  const given = (await new STS(moto.config).assumeRole(role)).Credentials!;
  const credentials = { accessKeyId: given.AccessKeyId!, secretAccessKey: given.SecretAccessKey! };
  await (await createGroup('shared', new AutoScaling({ ...moto.config, credentials }))).disable();
  await createGroup('shared');

  const { register, statusOf, front } = await startNode(300_000);
  await register('SHOP', 'here', { asgName: 'shared' });
  const dataCenterInfo = { name: 'Amazon', metadata: { accountId } };
  await register('SHOP', 'there', { asgName: 'shared', dataCenterInfo });
  await expect.poll(() => statusOf('there')).toBe('OUT_OF_SERVICE');
  expect(await statusOf('here')).toBe('UP');
  const { body } = front.calls.find(({ action }) => action === 'AssumeRole')!;
  expect(decodeURIComponent(body)).toContain(`${accountId}:role/ListAutoScalingGroups`);
});
