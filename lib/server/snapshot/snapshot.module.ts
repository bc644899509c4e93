import { Module } from '@nestjs/common';
import type { Options } from '../../config/schema.js';
import { SnapshotKeeper } from './snapshot-keeper.js';
import type { snapshotSchema } from './snapshot.schema.js';

/** This feature's part of the tree under `eureka:`. */
export interface SnapshotOptions {
  server?: { snapshot?: Options<typeof snapshotSchema> };
}

@Module({ providers: [SnapshotKeeper] })
export class EurekaSnapshotModule {}
