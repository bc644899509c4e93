// A provider on default settings, from the built package. Arguments: registry URL, port, adapter.
import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { EurekaClientModule } from '../../dist/esm/client/index.js';

const [url, port, adapter] = process.argv.slice(2);
const client = EurekaClientModule.forRoot({
  client: { serviceUrl: { defaultZone: url } },
  instance: { appname: 'orders', hostname: '127.0.0.1', ipAddress: '127.0.0.1' },
  config: { env: {} },
});
const platform =
  adapter === 'fastify'
    ? new (await import('@nestjs/platform-fastify')).FastifyAdapter()
    : new (await import('@nestjs/platform-express')).ExpressAdapter();
const root = { module: class Orders {}, imports: [client] };
const app = await NestFactory.create(root, platform, { logger: false });
// Late, so that some requests are always under way.
const answer = (_request, response) =>
  void setTimeout(() => response.send({ pid: process.pid }), 5);
platform.get('/items', answer);
platform.post('/items', answer);
await app.enableShutdownHooks().listen(Number(port), '127.0.0.1');
