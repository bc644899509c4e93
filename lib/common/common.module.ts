import { Global, Module } from '@nestjs/common';
import { Clock } from './clock.js';
import { EurekaEvents } from './eureka-events.js';
import { EurekaMetrics } from './eureka-metrics.js';
import { HostProviders } from '../host/host-providers.js';
import { HttpHost } from '../host/http-host.js';
import { SystemClock } from './system.clock.js';

/** What all features of one app share. */
@Global()
@Module({
  providers: [
    { provide: Clock, useClass: SystemClock },
    EurekaEvents,
    EurekaMetrics,
    HostProviders,
    HttpHost,
  ],
  exports: [Clock, EurekaEvents, EurekaMetrics, HostProviders, HttpHost],
})
export class EurekaCommonModule {}
