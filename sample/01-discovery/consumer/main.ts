import { Injectable, Module, type OnApplicationBootstrap } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DiscoveryClient, EurekaClientModule, type ServiceInstance } from 'nest-cloud-eureka';
import { concatMap } from 'rxjs';

@Injectable()
class Visitor implements OnApplicationBootstrap {
  constructor(private readonly discovery: DiscoveryClient) {}

  onApplicationBootstrap(): void {
    this.discovery
      .watch('greeter')
      .pipe(concatMap((greeters) => this.visit(greeters)))
      .subscribe((line) => process.stdout.write(`${line}\n`));
  }

  private async visit(greeters: readonly ServiceInstance[]): Promise<string> {
    const calls = greeters.map(async ({ uri }) => (await fetch(`${uri}/greeting`)).text());
    return `Greeters: ${greeters.length}. ${(await Promise.all(calls)).join('. ')}`;
  }
}

@Module({
  imports: [EurekaClientModule.forRoot({ client: { registerWithEureka: false } })],
  providers: [Visitor],
})
class ConsumerModule {}

await NestFactory.createApplicationContext(ConsumerModule, { logger: ['error', 'warn'] });
