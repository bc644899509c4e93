import { Module } from '@nestjs/common';

/** This feature's part of the tree under `eureka:`. */
export type MonitoringOptions = unknown;

@Module({})
export class EurekaServerMonitoringModule {}
