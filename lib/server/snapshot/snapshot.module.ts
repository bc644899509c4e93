import { Module } from '@nestjs/common';

/** This feature's part of the tree under `eureka:`. */
export type SnapshotOptions = unknown;

@Module({})
export class EurekaSnapshotModule {}
