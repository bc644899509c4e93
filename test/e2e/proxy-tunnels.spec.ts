import { fork } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer as createTlsServer } from 'node:https';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import axios from 'axios';
import { expect, it, onTestFinished, vi } from 'vitest';
import { EndpointHttp } from '../../lib/client/transport/endpoint-http.js';
import { LoadBalancerModule } from '../../lib/loadbalancer/index.js';
import { AxiosBalancer } from '../../lib/loadbalancer/http/axios-balancer.js';
import { FakeClock } from '../support/fake-clock.js';
import { serviceAt, startGateway } from '../support/gateway-scene.js';

const ENDPOINT = { url: 'https://127.0.0.1:1/' } as Parameters<EndpointHttp['send']>[0];
const GET = { method: 'GET', path: 'apps' } as const;

async function listen(server: Server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

/** Without `onConnect` it never answers. */
async function startProxy(onConnect?: (socket: Socket) => void) {
  const waiting = new Set<Socket>();
  const changes = new EventEmitter();
  const hold = (socket: Socket) => {
    waiting.add(socket);
    changes.emit('change');
    socket.on('close', () => {
      waiting.delete(socket);
      changes.emit('change');
    });
  };
  const server = createServer((socket) => {
    socket.on('error', () => undefined).once('data', () => (onConnect ?? hold)(socket));
  });
  const holds = async (count: number) => {
    while (waiting.size !== count) await once(changes, 'change');
  };
  const proxy = { protocol: 'http', host: '127.0.0.1', port: await listen(server) };
  return { proxy, holds };
}

/** The one HTTP client of the registry client, peers, regions and the command. */
function endpointHttp(options: Partial<ConstructorParameters<typeof EndpointHttp>[1]>) {
  const clock = new FakeClock();
  const limits = {
    connectTimeoutMs: 1,
    readTimeoutMs: 1,
    idleTimeoutMs: 1000,
    maxResponseBytes: 99,
  };
  return { clock, http: new EndpointHttp(clock, { ...limits, ...options }) };
}

it.each(['deadline', 'signal', 'close'])('leaves a silent proxy on %s', async (end) => {
  const { proxy, holds } = await startProxy();
  const { clock, http } = endpointHttp({ proxy });
  const caller = new AbortController();
  const sent =
    end === 'signal'
      ? http.open(ENDPOINT, { ...GET, signal: caller.signal })
      : http.send(ENDPOINT, GET);
  const failure = sent.catch((error: Error) => error.name);
  await holds(1);
  if (end === 'deadline') clock.advance(2);
  else if (end === 'signal') caller.abort();
  else http.close();
  expect(await failure).toBe('RegistryRequestError');
  await holds(0);
});

it('keeps its TLS settings through a proxy that answers', async () => {
  const file = (name: string) => readFileSync(`test/fixtures/tls/${name}.pem`, 'utf8');
  const keys = { cert: file('node'), key: file('node-key') };
  const port = await listen(createTlsServer(keys, (_, response) => response.end('through')));
  const { proxy } = await startProxy((socket) => {
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(connect(port, '127.0.0.1').on('error', () => undefined)).pipe(socket);
  });
  const send = (ca: string) =>
    endpointHttp({ proxy, tls: { ca: [file(ca)] } }).http.send(
      { ...ENDPOINT, url: `https://127.0.0.1:${port}/` },
      GET,
    );
  expect((await send('ca')).body).toBe('through');
  await expect(send('other-ca')).rejects.toThrow(/certificate/);
});

it.each(['timeout', 'close'])('ends a balanced call to a silent proxy on %s', async (end) => {
  const { proxy, holds } = await startProxy();
  const { app, services, close } = await startGateway({}, { imports: [LoadBalancerModule] });
  services.set('orders', [serviceAt('orders', 1, { securePort: { $: 1, '@enabled': 'true' } })]);
  const client = axios.create({ proxy, timeout: end === 'timeout' ? 300 : 60_000 });
  app.get(AxiosBalancer).attach(client);
  // Only the test lets a time-out end, so none comes before the proxy has the call.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const failure = client.post('https://orders/').catch((error: unknown) => error);
  await holds(1);
  if (end === 'close') await close();
  else vi.advanceTimersByTime(300);
  expect(await failure).toBeInstanceOf(Error);
  await holds(0);
});

it('lets the process end after app.close(), behind a silent proxy', async () => {
  const { proxy, holds } = await startProxy();
  const child = fork('test/support/silent-proxy-process.mjs', [String(proxy.port)], {
    execArgv: [],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  await once(child, 'message');
  await holds(1);
  child.send('close');
  expect(await once(child, 'exit')).toEqual([0, null]);
});
