import { join } from 'node:path';
import { Controller, Inject, Injectable, type ModuleMetadata } from '@nestjs/common';
import {
  type ClientGrpc,
  type ClientProxy,
  ClientsModule,
  EventPattern,
  GrpcMethod,
  MessagePattern,
  type MicroserviceOptions,
  RpcException,
  Transport,
} from '@nestjs/microservices';
import { Test } from '@nestjs/testing';
import { lastValueFrom, map, type Observable, startWith, Subject } from 'rxjs';
import { onTestFinished } from 'vitest';
import {
  ApplicationInfoManager,
  EurekaClientModule,
  type EurekaClientOptions,
} from '../../lib/client/index.js';
import {
  EurekaGrpcModule,
  EurekaTcpClients,
  EurekaTcpModule,
} from '../../lib/microservices/index.js';
import { RecordingLogger } from './apps.js';
import { clientOptions, startClient } from './clients.js';

export const PROTO = {
  package: 'greeting',
  protoPath: join(import.meta.dirname, '../fixtures/grpc/greeter.proto'),
};
export const TRANSPORTS = ['tcp', 'grpc'] as const;
export type TransportName = (typeof TRANSPORTS)[number];

export const serverOptions = (transport: TransportName): MicroserviceOptions =>
  transport === 'tcp'
    ? { transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } }
    : { transport: Transport.GRPC, options: { ...PROTO, url: '127.0.0.1:0' } };

interface Text {
  text: string;
}

@Injectable()
export class GreeterState {
  readonly feed = new Subject<Text>();
  readonly events: unknown[] = [];
}

@Controller()
export class GreeterController {
  constructor(
    @Inject(ApplicationInfoManager) private readonly own: ApplicationInfoManager,
    @Inject(GreeterState) private readonly state: GreeterState,
  ) {}

  @MessagePattern('greet', Transport.TCP)
  greetOverTcp({ text }: Text) {
    if (text === 'refuse') throw new RpcException('refused');
    return text === 'hang' ? this.state.feed : { text: this.own.getInfo().metadata.name };
  }

  @MessagePattern('follow', Transport.TCP)
  followOverTcp() {
    return this.follow();
  }

  @EventPattern('greeted', Transport.TCP)
  greeted(event: unknown) {
    this.state.events.push(event);
  }

  @GrpcMethod('Greeter')
  greet(request: Text) {
    return this.greetOverTcp(request);
  }

  @GrpcMethod('Greeter')
  follow() {
    return this.state.feed.pipe(startWith({ text: 'first' }));
  }
}

export const GREETER = { controllers: [GreeterController], providers: [GreeterState] };

/** A microservice called `orders` that imports nothing but the client. It does not listen yet. */
export async function createMicroservice(
  url: string,
  server: MicroserviceOptions,
  options: EurekaClientOptions = {},
) {
  const logs = new RecordingLogger();
  const imports = [EurekaClientModule.forRoot(clientOptions(url, options))];
  const builder = Test.createTestingModule({ ...GREETER, imports }).setLogger(logs);
  const app = (await builder.compile()).createNestMicroservice(server);
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= app.close());
  onTestFinished(close);
  return { app, logs, close, own: app.get(ApplicationInfoManager), state: app.get(GreeterState) };
}

/** An app with a client of each transport for `service`. */
export async function startCaller(
  url: string,
  { service = 'orders', imports = [], channelOptions = {} }: CallerSetup = {},
) {
  const clients = [
    ClientsModule.registerAsync([
      {
        name: 'tcp',
        inject: [EurekaTcpClients],
        useFactory: (tcp: EurekaTcpClients) => tcp.optionsFor(service),
      },
    ]),
    ClientsModule.register([
      {
        name: 'grpc',
        transport: Transport.GRPC,
        options: { ...PROTO, url: `eureka:///${service}`, channelOptions },
      },
    ]),
  ];
  const host = { imports: [EurekaTcpModule, EurekaGrpcModule, ...clients, ...imports] };
  const started = await startClient(url, { instance: { appname: 'caller' } }, { host });
  const tcp = started.app.get<ClientProxy>('tcp');
  const grpc = started.app
    .get<ClientGrpc>('grpc')
    .getService<Record<'greet' | 'follow', (request: Text) => Observable<Text>>>('Greeter');
  const send = (transport: TransportName, method: 'greet' | 'follow', text = '') =>
    (transport === 'tcp' ? tcp.send<Text>(method, { text }) : grpc[method]({ text })).pipe(
      map((answer) => answer.text),
    );
  const greet = (transport: TransportName, text?: string) =>
    lastValueFrom(send(transport, 'greet', text));
  /** Who answers a number of calls, in alphabetical order. */
  const answerers = async (transport: TransportName, calls = 6) => {
    const names = await Promise.all(Array.from({ length: calls }, () => greet(transport)));
    return [...new Set(names)].sort();
  };
  return { ...started, tcp, send, greet, answerers };
}

interface CallerSetup extends Pick<ModuleMetadata, 'imports'> {
  service?: string;
  channelOptions?: Record<string, string | number>;
}
