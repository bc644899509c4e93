import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { MessagePattern, type MicroserviceOptions, Transport } from '@nestjs/microservices';
import { EurekaClientModule } from 'nest-cloud-eureka';

@Controller()
class StockController {
  @MessagePattern('count')
  count(item: string): string {
    return `3 ${item} in stock`;
  }
}

@Module({ imports: [EurekaClientModule.forRoot()], controllers: [StockController] })
class StockModule {}

// A hybrid app: its record has the HTTP port, and the TCP port as metadata.
const app = await NestFactory.create(StockModule, { logger: ['error', 'warn'] });
app.connectMicroservice<MicroserviceOptions>({
  transport: Transport.TCP,
  options: { host: '127.0.0.1', port: 0 },
});
await app.startAllMicroservices();
await app.listen(0, '127.0.0.1');
