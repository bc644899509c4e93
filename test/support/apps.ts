import type { AddressInfo } from 'node:net';
import type { INestApplication, LoggerService, ModuleMetadata } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { onTestFinished } from 'vitest';
import { Clock } from '../../lib/common/clock.js';

export const ADAPTERS = ['express', 'fastify'] as const;
export type Adapter = (typeof ADAPTERS)[number];

export function createAdapter(adapter: Adapter) {
  return adapter === 'express' ? new ExpressAdapter() : new FastifyAdapter();
}

/** Keeps log lines as `level: message`. Nest has one logger per process, so the last app's wins. */
export class RecordingLogger implements LoggerService {
  readonly lines: string[] = [];
  log = (message: unknown) => void this.lines.push(`log: ${String(message)}`);
  warn = (message: unknown) => void this.lines.push(`warn: ${String(message)}`);
  error = (message: unknown) => void this.lines.push(`error: ${String(message)}`);

  matching(pattern: RegExp) {
    return this.lines.filter((line) => pattern.test(line));
  }
}

export interface AppSetup {
  adapter?: Adapter;
  /** In place of `adapter`, for one with options. */
  httpAdapter?: AbstractHttpAdapter;
  clock?: Clock;
  port?: number;
  /** Runs before the app is initialised. */
  prepare?: (app: INestApplication) => void;
}

/** Starts a Nest app on loopback and closes it when the test ends. */
export async function startApp(metadata: ModuleMetadata, setup: AppSetup = {}) {
  const logs = new RecordingLogger();
  const builder = Test.createTestingModule(metadata).setLogger(logs);
  if (setup.clock) builder.overrideProvider(Clock).useValue(setup.clock);
  const module = await builder.compile();
  const app = module.createNestApplication(
    setup.httpAdapter ?? createAdapter(setup.adapter ?? 'express'),
  );
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= app.close());
  onTestFinished(close);
  setup.prepare?.(app);
  await app.listen(setup.port ?? 0, '127.0.0.1');
  const { port } = app.getHttpServer().address() as AddressInfo;
  return { app, logs, port, url: `http://127.0.0.1:${port}`, close };
}
