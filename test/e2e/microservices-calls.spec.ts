import type { INestMicroservice } from '@nestjs/common';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { Client, credentials } from '@grpc/grpc-js';
import { Transport } from '@nestjs/microservices';
import { lastValueFrom, tap, toArray } from 'rxjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { EurekaMetrics } from '../../lib/common/eureka-metrics.js';
import { Departure } from '../../lib/client/registration/departure.js';
import { WorkerGroup } from '../../lib/client/registration/worker-group.js';
import { LoadBalancerModule } from '../../lib/loadbalancer/index.js';
import { EurekaTcpClients } from '../../lib/microservices/index.js';
import { TcpConnection } from '../../lib/microservices/tcp/tcp-connection.js';
import { FakeClock } from '../support/fake-clock.js';
import {
  createMicroservice,
  PROTO,
  serverOptions,
  startCaller,
  type TransportName,
  TRANSPORTS,
} from '../support/microservices.js';
import { freePort } from '../support/ports.js';
import { startRegistry } from '../support/registry.js';

async function startScene(transport: TransportName) {
  const registry = await startRegistry();
  const start = async (name: string, metadata = {}) => {
    const started = await createMicroservice(registry.serviceUrl, serverOptions(transport), {
      instance: { metadataMap: { name, ...metadata } },
    });
    await started.app.listen();
    return started;
  };
  /** An instance of another program, which names its ports as `metadata` says. */
  const register = (app: string, id: string, port: number, metadata = {}) =>
    registry.register(app, id, {
      hostName: '127.0.0.1',
      ipAddr: '127.0.0.1',
      vipAddress: app,
      port: { $: port, '@enabled': 'true' },
      metadata,
    });
  return { url: registry.serviceUrl, start, register };
}

/** Makes the drain last until `done` resolves, since no fixed time suits a machine that stalls. */
function drainUntil(app: INestMicroservice, done: () => Promise<unknown>) {
  const departure = app.get<unknown, { drain(): Promise<unknown> }>(Departure);
  return vi.spyOn(departure, 'drain').mockImplementation(done);
}

async function startSilentServer() {
  const open = new Set<Socket>();
  const server = createServer((socket) => {
    open.add(socket.resume());
    socket.on('error', () => undefined).on('close', () => open.delete(socket));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of open) socket.destroy();
  });
  return { open, port: (server.address() as AddressInfo).port };
}

describe.each(TRANSPORTS)('over %s', (transport) => {
  it('fails no call in a rolling restart under load', async () => {
    const { url, start } = await startScene(transport);
    const old = [await start('a'), await start('b')];
    const caller = await startCaller(url);
    await expect.poll(() => caller.answerers(transport)).toEqual(['a', 'b']);

    const failures: unknown[] = [];
    let isLoading = true;
    onTestFinished(() => void (isLoading = false));
    const load = Array.from({ length: 8 }, async () => {
      while (isLoading) {
        await caller.greet(transport).catch((error) => failures.push(error));
        await new Promise(setImmediate);
      }
    });
    for (const [index, next, left] of [
      [0, 'c', ['b', 'c']],
      [1, 'd', ['c', 'd']],
    ] as const) {
      await start(next);
      const { app, close } = old[index]!;
      const drain = drainUntil(app, () =>
        expect.poll(() => caller.answerers(transport, 30)).toEqual(left),
      );
      await close();
      expect(drain).toHaveBeenCalledOnce();
    }
    expect(await caller.answerers(transport, 30)).toEqual(['c', 'd']);
    isLoading = false;
    await Promise.all(load);
    expect(failures).toEqual([]);
  });

  it('lets a stream finish within the drain', async () => {
    const { url, start } = await startScene(transport);
    const { app, close, state } = await start('a');
    const caller = await startCaller(url);
    await expect.poll(() => caller.greet(transport)).toBe('a');
    const seen: string[] = [];
    const note = tap((text: string) => void seen.push(text));
    const stream = lastValueFrom(caller.send(transport, 'follow').pipe(note, toArray()));
    await expect.poll(() => seen).toEqual(['first']);

    drainUntil(app, async () => {
      await expect.poll(() => caller.idsOf('orders')).toEqual([]);
      await expect(caller.greet(transport)).rejects.toThrow(/No instance of the service "orders"/);
      state.feed.next({ text: 'last' });
      state.feed.complete();
      await stream;
    });
    await close();
    expect(await stream).toEqual(['first', 'last']);
  });

  it("follows the load balancer's zone and metadata, and counts its calls", async () => {
    const { url, start } = await startScene(transport);
    await start('far', { zone: 'b', version: '2' });
    await start('old', { zone: 'a', version: '1' });
    const near = await start('near', { zone: 'a', version: '2' });
    const balancer = LoadBalancerModule.forRoot({
      zone: 'a',
      configurations: 'zone-preference',
      clients: { orders: { metadata: { version: '2' } } },
    });
    const caller = await startCaller(url, { imports: [balancer] });
    await expect.poll(() => caller.idsOf('orders')).toHaveLength(3);
    expect(await caller.answerers(transport)).toEqual(['near']);

    const metrics = await caller.app.get(EurekaMetrics).getText();
    expect(metrics).toContain(`{service="orders/${transport}",outcome="answered"} 6`);
    expect(metrics).toContain(`in_flight{service="orders/${transport}"} 0`);

    near.own.setInstanceStatus('OUT_OF_SERVICE');
    await expect.poll(() => caller.answerers(transport)).toEqual(['far']);
  });

  it("passes over dead instances and bad ports, but not over a handler's error", async () => {
    const { url, start, register } = await startScene(transport);
    await register('orders', 'dead', await freePort());
    await register('orders', 'odd', 1, { 'tcp.port': 'soon', gRPC_port: '70000' });
    const caller = await startCaller(url);
    await expect(caller.greet(transport)).rejects.toThrow(/ECONNREFUSED/);

    await start('a');
    await expect.poll(() => caller.idsOf('orders')).toHaveLength(3);
    expect(await caller.answerers(transport)).toEqual(['a']);
    await expect(caller.greet(transport, 'refuse')).rejects.toMatchObject({
      message: expect.stringContaining('refused'),
    });
  });
});

it('lets the gRPC calls of a worker end, while new ones go to the next owner of its port', async () => {
  const { url } = await startScene('grpc');
  const options = { ...PROTO, url: `127.0.0.1:${await freePort()}` };
  const startWorker = async (name: string) => {
    const worker = await createMicroservice(
      url,
      { transport: Transport.GRPC, options },
      {
        instance: { metadataMap: { name } },
        client: { shutdown: { drain: 60_000 } },
      },
    );
    vi.spyOn(worker.app.get(WorkerGroup), 'siblings').mockReturnValue([
      { sharesId: true, isUp: true },
    ]);
    await worker.app.listen();
    return worker;
  };
  const old = await startWorker('a');
  const caller = await startCaller(url);
  await expect.poll(() => caller.greet('grpc')).toBe('a');
  const stream = lastValueFrom(caller.send('grpc', 'follow'));
  await expect.poll(() => old.state.feed.observed).toBe(true);

  const closed = old.close();
  await expect.poll(() => caller.greet('grpc').catch(String)).toContain('UNAVAILABLE');
  await startWorker('b');
  await expect.poll(() => caller.greet('grpc')).toBe('b');
  old.state.feed.next({ text: 'last' });
  old.state.feed.complete();
  expect(await stream).toBe('last');
  await closed;
});

describe('the gRPC resolver', () => {
  it('serves a plain client, by the older key and by the main port', async () => {
    const { url, start, register } = await startScene('grpc');
    const { port } = (await start('a')).own.getInfo();
    await register('older', 'one', await freePort(), { 'gRPC.port': `${port}` });
    await register('keyless', 'one', port);
    await startCaller(url);

    for (const service of ['older', 'KEYLESS']) {
      const client = new Client(`eureka:///${service}`, credentials.createInsecure());
      onTestFinished(() => client.close());
      const same = (bytes: Buffer) => bytes;
      const call = client.makeServerStreamRequest(
        '/greeting.Greeter/Greet',
        same,
        same,
        Buffer.of(),
      );
      expect(String((await once(call, 'data'))[0])).toBe('\n\x01a');
    }
    for (const address of ['eureka://orders/x', 'eureka:///']) {
      expect(() => new Client(address, credentials.createInsecure())).toThrow('eureka:///name');
    }
  });

  it('gives up on an instance that accepts a connection and stays silent', async () => {
    const { url, start, register } = await startScene('grpc');
    await register('orders', 'silent', (await startSilentServer()).port);
    const imports = [LoadBalancerModule.forRoot({ connectTimeout: 50 })];
    const caller = await startCaller(url, { imports });
    await expect(caller.greet('grpc')).rejects.toThrow('no connection in 50 ms');

    await start('a');
    await expect.poll(() => caller.answerers('grpc')).toEqual(['a']);
  });

  it("keeps the time-outs of the channel's service config", async () => {
    const { url, start } = await startScene('grpc');
    await start('a');
    const config = {
      loadBalancingConfig: [{ round_robin: {} }],
      methodConfig: [{ name: [{ service: 'greeting.Greeter' }], timeout: '0.05s' }],
    };
    const channelOptions = { 'grpc.service_config': JSON.stringify(config) };
    const caller = await startCaller(url, { channelOptions });
    await expect.poll(() => caller.idsOf('orders')).toHaveLength(1);

    await expect(caller.greet('grpc', 'hang')).rejects.toThrow(/DEADLINE_EXCEEDED/);
    expect(caller.logs.matching(/^warn: The balancing policy/)).toHaveLength(1);
  });
});

describe('the TCP client', () => {
  it('emits events, and frees a call that is given up or times out', async () => {
    const { url, start } = await startScene('tcp');
    const { state } = await start('a');
    const imports = [LoadBalancerModule.forRoot({ readTimeout: 50, setAside: { enabled: false } })];
    const caller = await startCaller(url, { imports });
    await expect.poll(() => caller.idsOf('orders')).toHaveLength(1);

    await lastValueFrom(caller.tcp.emit('greeted', { by: 'me' }));
    await expect.poll(() => state.events).toEqual([{ by: 'me' }]);
    await expect(caller.greet('tcp', 'hang')).rejects.toThrow('No answer in 50 ms');
    caller.send('tcp', 'follow').subscribe().unsubscribe();
    await expect
      .poll(() => caller.app.get(EurekaMetrics).getText())
      .toContain('in_flight{service="orders/tcp"} 0');

    const clients = caller.app.get(EurekaTcpClients);
    expect(() => clients.optionsFor('orders', { port: 1 } as object)).toThrow('from discovery');
    expect(() => clients.optionsFor('')).toThrow('the name of a service');
  });

  it('does not repeat a message that may have arrived', async () => {
    const { url, start } = await startScene('tcp');
    const first = await start('a');
    const caller = await startCaller(url);
    await expect.poll(() => caller.greet('tcp')).toBe('a');
    const failure = caller.greet('tcp', 'hang').catch((error: Error) => error.message);
    await expect.poll(() => first.state.feed.observed).toBe(true);
    const second = await start('b');
    await expect.poll(() => caller.idsOf('orders')).toHaveLength(2);

    await first.close();
    expect(await failure).toBe('Connection closed');
    expect(second.state.feed.observed).toBe(false);
  });
});

describe('a TCP connection', () => {
  const timeouts = { connectTimeout: 2000, idleTimeout: 4000 };

  async function createConnection() {
    const { open, port } = await startSilentServer();
    const [clock, onDiscard] = [new FakeClock(), vi.fn()];
    const connection = new TcpConnection({ host: '127.0.0.1', port }, clock, onDiscard);
    return { open, clock, onDiscard, connection };
  }

  it('is given up after the connect time-out, with nothing sent', async () => {
    const { clock, onDiscard, connection } = await createConnection();
    const call = vi.fn();
    const used = connection.use(timeouts, call);
    // In the same tick, so the socket is still connecting.
    clock.advance(2000);

    await expect(used).rejects.toThrow(/^Cannot connect to .*no connection in 2000 ms/);
    expect(call).not.toHaveBeenCalled();
    expect(onDiscard).toHaveBeenCalledOnce();
  });

  it('closes after the idle time-out, but not during a call', async () => {
    const { open, clock, onDiscard, connection } = await createConnection();
    await connection.use(timeouts, async () => undefined);
    await expect.poll(() => open.size).toBe(1);
    clock.advance(3999);
    await connection.use(timeouts, async () => {
      await connection.use(timeouts, async () => undefined);
      clock.advance(60_000);
    });
    clock.advance(3999);
    expect(onDiscard).not.toHaveBeenCalled();

    clock.advance(1);
    expect(onDiscard).toHaveBeenCalledOnce();
    await expect.poll(() => open.size).toBe(0);
  });
});
