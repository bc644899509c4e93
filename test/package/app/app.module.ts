import { Injectable, Module } from '@nestjs/common';
import { DiscoveryClient, EnableDiscoveryClient } from 'nest-cloud-eureka';
import { LoadBalancedHttpService, LoadBalancerModule } from 'nest-cloud-eureka/loadbalancer';

/** Takes providers from two entry points, which must share their classes. */
@Injectable()
export class Checkout {
  constructor(
    readonly discovery: DiscoveryClient,
    readonly http: LoadBalancedHttpService,
  ) {}
}

@EnableDiscoveryClient()
@Module({ imports: [LoadBalancerModule], providers: [Checkout] })
export class AppModule {}
