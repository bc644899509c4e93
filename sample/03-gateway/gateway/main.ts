import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DiscoveryClient } from 'nest-cloud-eureka';
import { EnableFeignClients } from 'nest-cloud-eureka/feign';
import { EnableZuulProxy } from 'nest-cloud-eureka/gateway';
import { first, firstValueFrom } from 'rxjs';
import { AuthClient } from './auth.client.js';
import { LoginFilter } from './login.filter.js';

@EnableZuulProxy()
@EnableFeignClients({ clients: [AuthClient] })
@Module({ providers: [LoginFilter] })
class GatewayModule {}

const app = await NestFactory.create(GatewayModule, { logger: ['error', 'warn'] });
await app.listen(0, '127.0.0.1');

// Only so that the tour does not start before the services have.
for (const service of ['auth', 'orders']) {
  const instances = app.get(DiscoveryClient).watch(service);
  await firstValueFrom(instances.pipe(first(({ length }) => length > 0)));
}
process.stdout.write(`Listening on ${await app.getUrl()}\n`);
