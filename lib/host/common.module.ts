import { Global, Module } from '@nestjs/common';
import { Clock } from '../common/clock.js';
import { EurekaEvents } from '../common/eureka-events.js';
import { EurekaMetrics } from '../common/eureka-metrics.js';
import { EventEmitterBridge } from './event-emitter-bridge.js';
import { HostProviders } from './host-providers.js';
import { HttpHost } from './http-host.js';
import { SchedulerClock } from './scheduler.clock.js';

/** What all features of one app share. */
@Global()
@Module({
  providers: [
    { provide: Clock, useClass: SchedulerClock },
    EurekaEvents,
    EurekaMetrics,
    EventEmitterBridge,
    HostProviders,
    HttpHost,
  ],
  exports: [Clock, EurekaEvents, EurekaMetrics, HostProviders, HttpHost],
})
export class EurekaCommonModule {}
