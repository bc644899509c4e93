import { createSocket } from 'node:dgram';
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import { connect } from 'node:net';
import { streamDecode, streamEncode } from 'dns-packet';
import { expect, it, onTestFinished } from 'vitest';
import { AGE_LIMIT_MS, IDLE_LIMIT_MS } from '../../lib/server/dns/tcp-connections.js';
import { ADAPTERS, type AppSetup } from '../support/apps.js';
import { FakeClock } from '../support/fake-clock.js';
import { instance } from '../support/instances.js';
import { freePort } from '../support/ports.js';
import { eureka, ON_LOOPBACK, serviceUrlOf } from '../support/processes.js';
import { registryCalls, startRegistry } from '../support/registry.js';

const NAME = 'orders.service.eureka';

function resolverAt(port: number) {
  const resolver = new Resolver();
  resolver.setServers([`127.0.0.1:${port}`]);
  return resolver;
}

async function start(dns = {}, setup?: AppSetup) {
  const port = await freePort();
  const registry = await startRegistry(
    { server: { dns: { port, ...dns }, actuator: { enabled: true } } },
    setup,
  );
  await expect.poll(() => registry.logs.matching(/DNS for eureka is at 127.0.0.1/)).toHaveLength(1);
  return { ...registry, dnsPort: port, resolver: resolverAt(port) };
}

const framed = (id: number) => streamEncode({ id, questions: [{ name: 'eureka', type: 'SOA' }] });

async function connectTo(port: number) {
  const socket = connect(port, '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  const closed = new Promise((resolve) => socket.once('close', resolve));
  const ids: unknown[] = [];
  let pending = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    for (let reply; pending.length > 1 && (reply = streamDecode(pending));) {
      ids.push(reply.id);
      pending = pending.subarray(2 + pending.readUInt16BE());
    }
  });
  const exchange = async () => {
    socket.write(framed(0));
    await once(socket, 'data');
  };
  return { socket, closed, ids, exchange };
}

async function holdUdpPort(port: number) {
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  await once(socket.bind(port, '127.0.0.1'), 'listening');
  return port;
}

it.each(ADAPTERS)('follows the registry on %s, and frees its port', async (adapter) => {
  const { resolver, register, call, close, dnsPort, url } = await start({}, { adapter });
  await expect(resolver.resolve4(NAME)).rejects.toMatchObject({ code: 'ENOTFOUND' });
  await register('ORDERS', '1');
  expect(await resolver.resolve4(NAME, { ttl: true })).toEqual([{ address: '127.0.0.1', ttl: 1 }]);
  const [srv] = await resolver.resolveSrv(NAME);
  expect(await resolver.resolve4(srv!.name)).toEqual(['127.0.0.1']);
  await call('PUT', 'apps/ORDERS/1/status?value=OUT_OF_SERVICE');
  await expect(resolverAt(dnsPort).resolve4(NAME)).rejects.toMatchObject({ code: 'ENODATA' });
  const metrics = await (await fetch(`${url}/actuator/prometheus`)).text();
  expect(metrics).toContain('eureka_server_dns_responses_total{code="NXDOMAIN"}');

  const open = await connectTo(dnsPort);
  await open.exchange();
  await close();
  await open.closed;
  await holdUdpPort(dnsPort);
});

it('gives a large answer whole on the retry over TCP', async () => {
  const { resolver, registry } = await start();
  for (let n = 1; n <= 200; n++)
    registry.register(instance('ORDERS', `${n}`, { ipAddr: `127.0.0.${n}` }));
  expect(await resolver.resolveSrv(NAME)).toHaveLength(200);
});

it('refuses an address outside the allowed ranges', async () => {
  const { resolver, dnsPort } = await start({ allowedRanges: '127.0.0.2' });
  await expect(resolver.resolveSoa('eureka')).rejects.toThrow();
  const stranger = await connectTo(dnsPort);
  stranger.socket.write(framed(1));
  await stranger.closed;
  expect(stranger.ids).toEqual([]);
  const allowed = resolverAt(dnsPort);
  allowed.setLocalAddress('127.0.0.2');
  expect(await allowed.resolveSoa('eureka')).toMatchObject({ nsname: 'ns.eureka' });
});

it('answers TCP queries however they are cut, and ends at an overlong one', async () => {
  const { dnsPort } = await start();
  const { socket, ids, closed } = await connectTo(dnsPort);
  const bytes = Buffer.concat([1, 2, 3].map(framed));
  const cut = framed(1).length + 1;
  socket.write(bytes.subarray(0, cut));
  await once(socket, 'data');
  socket.end(bytes.subarray(cut));
  await closed;
  expect(ids).toEqual([1, 2, 3]);
  const overlong = await connectTo(dnsPort);
  overlong.socket.write(Buffer.from([255, 255]));
  await overlong.closed;
});

it('bounds TCP connections in number, idle time and age', async () => {
  const clock = new FakeClock();
  const { dnsPort } = await start({ maxTcpConnections: 2 }, { clock });
  const [busy, idlest] = [await connectTo(dnsPort), await connectTo(dnsPort)];
  await idlest.exchange();
  await busy.exchange();
  const slow = await connectTo(dnsPort);
  await idlest.closed;
  slow.socket.write(framed(1).subarray(0, 5));
  for (let age = 0; age < AGE_LIMIT_MS; age += IDLE_LIMIT_MS / 2) {
    clock.advance(IDLE_LIMIT_MS / 2);
    await busy.exchange();
    if (age === IDLE_LIMIT_MS) await slow.closed;
  }
  await busy.closed;
  expect(slow.ids).toEqual([]);
});

it('names a port that is in use', async () => {
  const port = await holdUdpPort(await freePort());
  const message = new RegExp(`Cannot answer DNS on port ${port}: it is in use`);
  const { logs } = await startRegistry({ server: { dns: { port } } });
  await expect.poll(() => logs.matching(message)).toHaveLength(1);
  const command = eureka([
    'server',
    ...ON_LOOPBACK,
    '--server.port=0',
    `--eureka.server.dns.port=${port}`,
  ]);
  onTestFinished(command.kill);
  const { code, stderr } = await command.exited;
  expect(code).toBe(1);
  expect(stderr).toMatch(message);
});

it('warns of keys that need the port', async () => {
  const { logs } = await startRegistry({ server: { dns: { domain: 'sd' } } });
  expect(logs.matching(/no effect without eureka.server.dns.port/)).toHaveLength(1);
});

it('answers in the eureka command, on its address', async () => {
  const port = await freePort();
  const command = eureka([
    ...['server', ...ON_LOOPBACK, '--server.port=0', `--eureka.server.dns.port=${port}`],
    '--eureka.server.crash-detection.enabled=false',
  ]);
  onTestFinished(command.kill);
  const { register, json } = registryCalls(await serviceUrlOf(command));
  await register('ORDERS', '1');
  await expect.poll(() => json('apps/ORDERS')).toBeDefined();
  expect(await resolverAt(port).resolve4(NAME)).toEqual(['127.0.0.1']);
  expect(command.output.stdout).toContain(`DNS for eureka is at 127.0.0.1, port ${port}`);
  expect((await command.stop('SIGTERM')).code).toBe(0);
});
