import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { type AddressInfo, Socket } from 'node:net';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { EurekaAwsModule, type EurekaAwsOptions } from '../../lib/aws/index.js';

export const ACCOUNT = '123456789012';
export const MAC = '02:00:00:00:00:01';

/** Leaves an AWS SDK nothing to look up. */
export const SEALED_ENV = {
  AWS_ACCESS_KEY_ID: 'from-the-chain',
  AWS_SECRET_ACCESS_KEY: 'dummy',
  AWS_REGION: 'us-east-1',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_CONFIG_FILE: join(import.meta.dirname, 'no-such-file'),
  AWS_SHARED_CREDENTIALS_FILE: join(import.meta.dirname, 'no-such-file'),
};

/** For one test: seals the SDK's environment, and stops any connection that would leave loopback. */
export function sealOff() {
  for (const name of Object.keys(process.env)) {
    if (/^(AWS|ECS)_/.test(name)) vi.stubEnv(name, undefined);
  }
  for (const [name, value] of Object.entries(SEALED_ENV)) vi.stubEnv(name, value);
  const strays: string[] = [];
  // oxlint-disable-next-line typescript/unbound-method
  const { connect } = Socket.prototype;
  const spy = vi.spyOn(Socket.prototype, 'connect').mockImplementation(function (
    this: Socket,
    ...args: unknown[]
  ) {
    const { host } = args.flat()[0] as { host?: string };
    if (host === '127.0.0.1') return Reflect.apply(connect, this, args);
    strays.push(String(host));
    throw new Error(`A test may not connect to ${host}`);
  });
  onTestFinished(() => {
    spy.mockRestore();
    vi.unstubAllEnvs();
    if (strays.length > 0) throw new Error(`Stopped connections to ${strays.join(', ')}`);
  });
}

/** Serves on loopback until the test ends, and resolves to the origin. */
export async function serve(listener: (...call: Parameters<RequestListener>) => unknown) {
  const server = createServer((...call) => void listener(...call)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** EC2's metadata service, and ECS's below `/ecs`. The addresses in it are never called. */
export async function startMetadata(keys: Record<string, string> = {}) {
  const state = {
    mode: 'v2' as 'v2' | 'v1' | 'token-is-dropped',
    /** A number is a status. */
    keys: {
      'instance-id': 'i-0abc',
      'local-ipv4': '192.0.2.10',
      'local-hostname': 'ip-192-0-2-10.ec2.test',
      'public-hostname': 'first.compute.test',
      'placement/availability-zone': 'us-east-1b',
      mac: MAC,
      [`network/interfaces/macs/${MAC}/vpc-id`]: 'vpc-1',
      ...keys,
    } as Record<string, string | number | undefined>,
    documents: {
      '/latest/dynamic/instance-identity/document': { accountId: ACCOUNT, region: 'us-east-1' },
    } as Record<string, object>,
    requests: [] as string[],
  };
  const url = await serve(({ method, url: path = '', headers }, response) => {
    state.requests.push(`${method} ${path}`);
    const answer = (status: number, body = '') => void response.writeHead(status).end(body);
    if (path === '/latest/api/token') {
      if (state.mode === 'token-is-dropped') return;
      const isAsked = method === 'PUT' && headers['x-aws-ec2-metadata-token-ttl-seconds'];
      return state.mode === 'v2' && isAsked ? answer(200, 'token') : answer(405);
    }
    const needsToken = state.mode === 'v2' && path.startsWith('/latest');
    if (needsToken && headers['x-aws-ec2-metadata-token'] !== 'token') return answer(401);
    if (state.documents[path]) return answer(200, JSON.stringify(state.documents[path]));
    const value = state.keys[path.replace('/latest/meta-data/', '')] ?? 404;
    return typeof value === 'number' ? answer(value) : answer(200, value);
  });
  return Object.assign(state, { url });
}

/** The module with every endpoint on loopback: the APIs at `apiUrl`, or else at the metadata mock. */
export function awsModule(metadataUrl: string, options: EurekaAwsOptions = {}, api = metadataUrl) {
  return EurekaAwsModule.forRoot({
    ...options,
    aws: {
      ...options.aws,
      metadata: { ecsEndpoint: '', ...options.aws?.metadata, endpoint: metadataUrl },
      endpoints: { ec2: api, route53: api, autoScaling: api, sts: api },
    },
  });
}
