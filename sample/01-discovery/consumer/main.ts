import { Injectable, Module, type OnApplicationBootstrap } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DiscoveryClient, EurekaClientModule } from 'nest-cloud-eureka';
import { EnableFeignClients } from 'nest-cloud-eureka/feign';
import { concatMap } from 'rxjs';
import { GreeterClient } from './greeter.client.js';

@Injectable()
class Visitor implements OnApplicationBootstrap {
  constructor(
    private readonly discovery: DiscoveryClient,
    private readonly greeter: GreeterClient,
  ) {}

  onApplicationBootstrap(): void {
    this.discovery
      .watch('greeter')
      .pipe(concatMap((greeters) => this.visit(greeters.length)))
      .subscribe((line) => process.stdout.write(`${line}\n`));
  }

  /** As many calls as there are instances reach each of them once. */
  private async visit(count: number): Promise<string> {
    const calls = Array.from({ length: count }, () => this.greeter.greet());
    return `Greeters: ${count}. ${(await Promise.all(calls)).join('. ')}`;
  }
}

@EnableFeignClients({ clients: [GreeterClient] })
@Module({
  imports: [EurekaClientModule.forRoot({ client: { registerWithEureka: false } })],
  providers: [Visitor],
})
class ConsumerModule {}

await NestFactory.createApplicationContext(ConsumerModule, { logger: ['error', 'warn'] });
