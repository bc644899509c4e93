import { Module } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { NestFactory } from '@nestjs/core';
import { ScheduleModule } from '@nestjs/schedule';
import {
  EnableEurekaServer,
  EurekaEvents,
  EurekaInstanceRegisteredEvent,
  loadSpringConfiguration,
  PeerAwareInstanceRegistry,
} from 'nest-cloud-eureka';
import { distinctUntilChanged, map } from 'rxjs';

@EnableEurekaServer()
@Module({
  imports: [ConfigModule.forRoot({ load: [loadSpringConfiguration] }), ScheduleModule.forRoot()],
})
class NodeModule {}

const app = await NestFactory.create(NodeModule, { logger: ['error', 'warn'] });
const registry = app.get(PeerAwareInstanceRegistry);
app
  .get(EurekaEvents)
  .of(EurekaInstanceRegisteredEvent)
  .pipe(
    map(() => registry.getApplication('registry')?.instances.length ?? 0),
    distinctUntilChanged(),
  )
  .subscribe((count) => process.stdout.write(`Nodes in my registry: ${count}\n`));

app.enableShutdownHooks();
await app.listen(app.get(ConfigService).getOrThrow<number>('server.port'), '127.0.0.1');
