import { Injectable } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { EurekaMetrics } from '../../common/eureka-metrics.js';
import type { Metric } from '../../common/metric.js';
import { ClientSettings } from '../client-settings.js';
import { RegistryCache } from '../discovery/registry-cache.js';
import { RegistryWatch } from '../discovery/registry-watch.js';
import { ClientActivity } from './client-activity.js';
import type { ContactRecord } from './contact-record.js';

/** Publishes the client's metrics, for the things that it is set to do. */
@Injectable()
export class ClientMetrics {
  constructor(
    private readonly clock: Clock,
    metrics: EurekaMetrics,
    settings: ClientSettings,
    activity: ClientActivity,
    cache: RegistryCache,
    watch: RegistryWatch,
  ) {
    if (settings.registers) metrics.add(...this.metricsOf('heartbeat', activity.heartbeats));
    if (!settings.fetches) return;
    metrics.add(
      ...this.metricsOf('fetch', activity.fetches),
      {
        name: 'eureka_client_stream_live',
        help: '1 while changes arrive by event stream.',
        type: 'gauge',
        collect: () => Number(watch.isLive),
      },
      {
        name: 'eureka_client_cached_instances',
        help: 'Instances in the local copy of the registry.',
        type: 'gauge',
        collect: () => cache.size,
      },
    );
  }

  private metricsOf(call: string, record: ContactRecord): Metric[] {
    const startedAt = this.clock.monotonic();
    return [
      {
        name: `eureka_client_last_${call}_age_seconds`,
        help: `Time since the last good ${call}, or since the start if there was none.`,
        type: 'gauge',
        // An alert on the age must also catch a client that never got through.
        collect: () => record.ageSeconds ?? (this.clock.monotonic() - startedAt) / 1000,
      },
      {
        name: `eureka_client_${call}_failures_total`,
        help: `Attempts at a ${call} that no registry took.`,
        type: 'counter',
        collect: () => record.failures,
      },
    ];
  }
}
