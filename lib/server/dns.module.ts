import { Module } from '@nestjs/common';
import { ApplicationInfoManager } from '../client/instance/application-info-manager.js';
import { EurekaMetrics } from '../common/eureka-metrics.js';
import type { Options } from '../config/schema.js';
import { Settings } from '../config/settings.js';
import { HttpHost } from '../host/http-host.js';
import type { dnsSchema } from './dns.schema.js';
import { lazyProvider } from './lazy-provider.js';
import { ServerNode } from './server-node.js';

/** This feature's part of the tree under `eureka:`. */
export interface DnsOptions {
  server?: { dns?: Options<typeof dnsSchema> };
}

@Module({
  providers: [
    lazyProvider('DnsStarter', [
      Settings,
      ServerNode,
      HttpHost,
      ApplicationInfoManager,
      EurekaMetrics,
    ]),
  ],
})
export class EurekaDnsModule {}
