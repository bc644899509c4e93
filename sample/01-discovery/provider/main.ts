import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ScheduleModule } from '@nestjs/schedule';
import { ApplicationInfoManager, EnableDiscoveryClient } from 'nest-cloud-eureka';

@Controller()
class GreetingController {
  constructor(private readonly self: ApplicationInfoManager) {}

  @Get('greeting')
  greet(): string {
    return `Hello from port ${this.self.getInfo().port}`;
  }
}

@EnableDiscoveryClient()
// With ScheduleModule, the heartbeat is the interval `eureka.heartbeat` of the SchedulerRegistry.
@Module({ imports: [ScheduleModule.forRoot()], controllers: [GreetingController] })
class ProviderModule {}

const app = await NestFactory.create(ProviderModule, { logger: ['error', 'warn'] });
// Any free port will do: the registry learns the real one.
await app.listen(0, '127.0.0.1');
process.stdout.write(`Listening on ${await app.getUrl()}\n`);
