import { Global, Module } from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import { Clock } from '../common/clock.js';
import { EurekaEvents } from '../common/eureka-events.js';
import { EurekaMetrics } from '../common/eureka-metrics.js';
import { EventEmitterBridge } from './event-emitter-bridge.js';
import { HostProviders } from './host-providers.js';
import { HttpHost } from './http-host.js';
import { SchedulerClock } from './scheduler.clock.js';
import { irreplaceable } from './replaceable.js';
import { Replacements } from './replacements.js';

/** What all features of one app share. */
@Global()
@Module({
  imports: [DiscoveryModule],
  providers: [
    { provide: Clock, useClass: SchedulerClock },
    EurekaEvents,
    EurekaMetrics,
    EventEmitterBridge,
    HostProviders,
    HttpHost,
    Replacements,
    irreplaceable([EurekaEvents, EurekaMetrics], 'every feature reports to it. Inject it instead'),
  ],
  exports: [Replacements, Clock, EurekaEvents, EurekaMetrics, HostProviders, HttpHost],
})
export class EurekaCommonModule {}
