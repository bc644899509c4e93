// A service on default settings, from the built package. Its environment configures it.
import 'reflect-metadata';
import { setTimeout as sleep } from 'node:timers/promises';
import { NestFactory } from '@nestjs/core';
import { EurekaClientModule, PreRegistrationHandler } from '../../dist/esm/client/index.js';

const { ADAPTER, HOOKS, LOG, REGISTER_AFTER_MS = '200', SERVER_PORT } = process.env;
const platform =
  ADAPTER === 'fastify'
    ? new (await import('@nestjs/platform-fastify')).FastifyAdapter()
    : new (await import('@nestjs/platform-express')).ExpressAdapter();
// So that a worker listens for a while before it registers.
const slowStart = {
  provide: PreRegistrationHandler,
  useValue: { beforeRegistration: () => sleep(Number(REGISTER_AFTER_MS)) },
};
const imports = [EurekaClientModule.forRoot()];
const root = { module: class Orders {}, imports, providers: [slowStart] };
const logger = [...(LOG ? ['log'] : []), 'warn', 'error'];
const app = await NestFactory.create(root, platform, { logger });
// Late, so that some requests are always under way.
const answer = (_request, response) =>
  void setTimeout(() => response.send({ pid: process.pid }), 20);
platform.get('/items', answer);
platform.post('/items', answer);
if (HOOKS) app.enableShutdownHooks();
await app.listen(Number(SERVER_PORT), '127.0.0.1');
console.log(`Listening as ${process.pid}`);
