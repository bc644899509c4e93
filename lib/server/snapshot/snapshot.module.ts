import { Module } from '@nestjs/common';
import { EurekaMetrics } from '../../common/eureka-metrics.js';
import type { Options } from '../../config/schema.js';
import { Settings } from '../../config/settings.js';
import { EurekaServerBootstrap } from '../eureka-server-bootstrap.js';
import { lazyProvider } from '../lazy-provider.js';
import { ServerNode } from '../server-node.js';
import type { snapshotSchema } from './snapshot.schema.js';

/** This feature's part of the tree under `eureka:`. */
export interface SnapshotOptions {
  server?: { snapshot?: Options<typeof snapshotSchema> };
}

@Module({
  providers: [
    lazyProvider('SnapshotKeeper', [Settings, ServerNode, EurekaServerBootstrap, EurekaMetrics]),
  ],
})
export class EurekaSnapshotModule {}
