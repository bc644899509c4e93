import { expect, it, vi } from 'vitest';
import { resolveEndpoints } from '../client/transport/endpoint.js';
import { createSettings } from '../config/settings.js';
import { AwsClients } from './aws-clients.js';
import { bindAwsSettings } from './aws-settings.js';
import { candidatesOf, spelledAddress } from './binding/candidates.js';

vi.mock('@aws-sdk/client-ec2', () => Promise.reject(new Error('not installed')));

const bind = (args: string[] = [], env = {}) =>
  bindAwsSettings(createSettings({ args, env, directory: import.meta.dirname }), true);

it('has the standard metadata endpoints, unless the environment names others', () => {
  expect(bind().metadata).toMatchObject({ endpoint: 'http://169.254.169.254', ecsEndpoint: '' });
  const env = {
    AWS_EC2_METADATA_SERVICE_ENDPOINT: 'http://127.0.0.1:1',
    ECS_CONTAINER_METADATA_URI_V4: 'http://127.0.0.1:2/v4/id',
  };
  const { endpoint, ecsEndpoint } = bind([], env).metadata;
  expect([endpoint, ecsEndpoint]).toEqual(Object.values(env));
});

it.each(['aWSAccessId', 'aws-access-id', 'a-w-s-access-id'])('reads %s', (key) => {
  const { server } = bind([`--eureka.server.${key}=id`], { EUREKA_SERVER_AWSSECRETKEY: 'key' });
  expect(server).toMatchObject({ awsAccessId: 'id', awsSecretKey: 'key' });
});

it.each([
  ['--eureka.server.aws-access-id=id', /both aws-access-id and aws-secret-key/],
  ['--eureka.aws.endpoints.ec2=localhost', /must be an http or https URL/],
  ['--eureka.instance.default-address-resolution-order=mac', /must list only public-hostname/],
])('refuses %s', (flag, message) => {
  expect(() => bind([flag])).toThrow(message);
});

it('gives the install command for a missing SDK', async () => {
  const aws = bind();
  const clients = new AwsClients(aws, aws.server!, 'us-east-1');
  await expect(clients.ec2()).rejects.toThrow('npm install @aws-sdk/client-ec2');
});

it.each([
  ['b', { a: ['http://one.test'], b: ['http://two.test'] }, ['two.test']],
  ['b', { defaultZone: ['http://one.test'] }, ['one.test']],
  ['c', { a: ['http://one.test'], b: ['http://two.test'] }, []],
])('takes the candidates of zone %s from %j', (ownZone, serviceUrl, hosts) => {
  const client = { region: 'r', availabilityZones: { r: ['a', 'b'] }, serviceUrl };
  expect(candidatesOf({ ownZone, all: () => resolveEndpoints(client) }, client)).toEqual(hosts);
});

it('reads an address out of a host name only if it spells one', () => {
  const hosts = ['ec2-203-0-113-9.compute.test', 'ec2-203-0-113-999.test', 'ip-192-0-2-1.test'];
  const addresses = hosts.map((host) => spelledAddress(host, 'ec2'));
  expect(addresses).toEqual(['203.0.113.9', undefined, undefined]);
});
