import { expect, it, onTestFinished } from 'vitest';
import { SEALED_ENV, startMetadata } from '../support/aws.js';
import { eureka, ON_LOOPBACK, serviceUrlOf } from '../support/processes.js';
import { registryCalls } from '../support/registry.js';

async function run(args: string[]) {
  const metadata = await startMetadata();
  const endpoints = ['metadata.endpoint', 'endpoints.ec2', 'endpoints.route53', 'endpoints.sts']
    .concat('endpoints.auto-scaling')
    .map((key) => `--eureka.aws.${key}=${metadata.url}`);
  const command = eureka([...args, ...ON_LOOPBACK, ...endpoints], { env: SEALED_ENV });
  onTestFinished(command.kill);
  return { command, metadata };
}

it.each([
  ['cloud', 200],
  ['default', 400],
])('with the data centre %s, the group route answers %i', async (name, status) => {
  const { command, metadata } = await run([
    'server',
    '--server.port=0',
    `--eureka.datacenter=${name}`,
  ]);
  const { call } = registryCalls(await serviceUrlOf(command));
  expect((await call('PUT', 'asg/blue/status?value=DISABLED')).status).toBe(status);
  expect(metadata.requests.length > 0).toBe(name === 'cloud');
  expect(await command.stop('SIGTERM')).toMatchObject({ code: 0 });
});

it('shows the AWS settings with their secrets masked, and reads no metadata', async () => {
  const keys = ['--eureka.server.aWSAccessId=hidden-id', '--eureka.server.aWSSecretKey=hidden-key'];
  const { command, metadata } = await run(['config', '--eureka.datacenter=cloud', ...keys]);
  const { stdout, stderr } = await command.exited;
  expect(stdout).toMatch(/eureka\.server\.binding-strategy\s+EIP/);
  expect(stdout + stderr).not.toMatch(/hidden-|not a known setting|aWSAccessId,/);
  expect(metadata.requests).toEqual([]);
});
