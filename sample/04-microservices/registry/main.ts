import { Module } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { NestFactory } from '@nestjs/core';
import { ScheduleModule } from '@nestjs/schedule';
import { EnableEurekaServer, loadSpringConfiguration } from 'nest-cloud-eureka';

@EnableEurekaServer()
@Module({
  imports: [ConfigModule.forRoot({ load: [loadSpringConfiguration] }), ScheduleModule.forRoot()],
})
class RegistryModule {}

const app = await NestFactory.create(RegistryModule, { logger: ['error', 'warn'] });
await app.listen(app.get(ConfigService).getOrThrow<number>('server.port'), '127.0.0.1');
process.stdout.write(`Listening on ${await app.getUrl()}\n`);
