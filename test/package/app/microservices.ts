import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  type ClientGrpc,
  ClientProxyFactory,
  ClientsModule,
  GrpcMethod,
  MessagePattern,
  type MicroserviceOptions,
  Transport,
} from '@nestjs/microservices';
import { EurekaClientModule } from 'nest-cloud-eureka';
import {
  EurekaGrpcModule,
  EurekaTcpClients,
  EurekaTcpModule,
} from 'nest-cloud-eureka/microservices';
import { defer, firstValueFrom, type Observable, retry } from 'rxjs';

const PROTO = { package: 'greeting', protoPath: 'greeter.proto' };
const overGrpc = process.argv[2] === 'grpc';

@Controller()
class Greeter {
  @MessagePattern('greet', Transport.TCP)
  greetOverTcp() {
    return { text: 'Hello over tcp' };
  }

  @GrpcMethod()
  greet() {
    return { text: 'Hello over grpc' };
  }
}

const grpcImports = () => [
  EurekaGrpcModule,
  ClientsModule.register([
    { name: 'grpc', transport: Transport.GRPC, options: { ...PROTO, url: 'eureka:///orders' } },
  ]),
];

@Module({
  imports: [EurekaClientModule.forRoot(), ...(overGrpc ? grpcImports() : [EurekaTcpModule])],
  controllers: [Greeter],
})
class AppModule {}

/** A microservice that calls itself by name. */
async function main() {
  const server: MicroserviceOptions = overGrpc
    ? { transport: Transport.GRPC, options: { ...PROTO, url: '127.0.0.1:0' } }
    : { transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } };
  const app = await NestFactory.createMicroservice<MicroserviceOptions>(AppModule, server);
  await app.init();
  await app.listen();

  type Greet = (request: object) => Observable<{ text: string }>;
  const greet: Greet = overGrpc
    ? app.get<ClientGrpc>('grpc').getService<{ greet: Greet }>('Greeter').greet
    : (request) =>
        ClientProxyFactory.create(app.get(EurekaTcpClients).optionsFor('orders')).send(
          'greet',
          request,
        );
  const answer = defer(() => greet({})).pipe(retry({ count: 600, delay: 50 }));
  console.log((await firstValueFrom(answer)).text);
  await app.close();
}

void main();
