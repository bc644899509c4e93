import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GrpcMethod, type MicroserviceOptions, Transport } from '@nestjs/microservices';
import { ApplicationInfoManager, EurekaClientModule } from 'nest-cloud-eureka';

@Controller()
class OrdersController {
  constructor(private readonly self: ApplicationInfoManager) {}

  @GrpcMethod('Orders')
  find({ id }: { id: number }): { id: number; port: number } {
    return { id, port: this.self.getInfo().port };
  }
}

@Module({ imports: [EurekaClientModule.forRoot()], controllers: [OrdersController] })
class OrdersModule {}

const app = await NestFactory.createMicroservice<MicroserviceOptions>(OrdersModule, {
  transport: Transport.GRPC,
  // Any free port will do: the registry learns the real one.
  options: { url: '127.0.0.1:0', package: 'orders', protoPath: '../orders.proto' },
  logger: ['error', 'warn'],
});
await app.listen();
