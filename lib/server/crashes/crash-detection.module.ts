import { Module } from '@nestjs/common';
import { EurekaMetrics } from '../../common/eureka-metrics.js';
import type { Options } from '../../config/schema.js';
import { Settings } from '../../config/settings.js';
import { HttpHost } from '../../host/http-host.js';
import { ServerRoutes } from '../api/server-routes.js';
import { ServerNode } from '../server-node.js';
import type { CrashDetection } from './crash-detection.js';
import type { crashDetectionSchema } from './crash-detection.schema.js';

/** This feature's part of the tree under `eureka:`. */
export interface CrashDetectionOptions {
  server?: { crashDetection?: Options<typeof crashDetectionSchema> };
}

/** Loads crash detection when a server starts, so that a client never does. */
@Module({
  providers: [
    {
      provide: Symbol('CrashDetection'),
      inject: [Settings, ServerNode, ServerRoutes, EurekaMetrics, HttpHost],
      useFactory: async (...parts: ConstructorParameters<typeof CrashDetection>) => {
        const { CrashDetection } = await import('./crash-detection.js');
        return new CrashDetection(...parts);
      },
    },
  ],
})
export class EurekaCrashDetectionModule {}
