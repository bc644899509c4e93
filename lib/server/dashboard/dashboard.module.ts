import { Module } from '@nestjs/common';

/** This feature's part of the tree under `eureka:`. */
export type DashboardOptions = unknown;

@Module({})
export class EurekaDashboardModule {}
