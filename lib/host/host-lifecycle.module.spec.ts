import { Module } from '@nestjs/common';
import { ModulesContainer, NestFactory } from '@nestjs/core';
import { expect, it } from 'vitest';
import { RecordingLogger } from '../../test/support/apps.js';
import { HostLifecycle, HostLifecycleModule } from './host-lifecycle.module.js';

it.each([
  [true, 0],
  [false, 1],
])('where the distance takes effect: %s, it warns %d times', async (takesEffect, warnings) => {
  @Module({ imports: [HostLifecycleModule] })
  class AppModule {
    constructor(_first: HostLifecycle, modules: ModulesContainer) {
      for (const module of modules.values()) {
        if (!takesEffect && module.distance === -1) module.distance = 100;
      }
    }
  }
  const logger = new RecordingLogger();
  await (await NestFactory.createApplicationContext(AppModule, { logger })).close();
  expect(logger.matching(/^warn.*Module\.distance/)).toHaveLength(warnings);
});
