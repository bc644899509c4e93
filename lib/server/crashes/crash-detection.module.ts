import { Module } from '@nestjs/common';
import { EurekaMetrics } from '../../common/eureka-metrics.js';
import type { Options } from '../../config/schema.js';
import { Settings } from '../../config/settings.js';
import { HttpHost } from '../../host/http-host.js';
import { lazyProvider } from '../lazy-provider.js';
import { ServerNode } from '../server-node.js';
import type { crashDetectionSchema } from './crash-detection.schema.js';

/** This feature's part of the tree under `eureka:`. */
export interface CrashDetectionOptions {
  server?: { crashDetection?: Options<typeof crashDetectionSchema> };
}

@Module({
  providers: [
    lazyProvider('CrashDetection', [Settings, ServerNode, 'ServerRoutes', EurekaMetrics, HttpHost]),
  ],
})
export class EurekaCrashDetectionModule {}
