// A client in a process of its own, from the built package. Arguments: registry URL, behaviour.
import 'reflect-metadata';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EurekaClientModule } from '../../dist/esm/client/index.js';

const [url, behaviour] = process.argv.slice(2);
class AppModule {}
Module({
  imports: [
    EurekaClientModule.forRoot({
      client: {
        serviceUrl: { defaultZone: url },
        initialFetchTimeout: 200,
        shutdown: { drain: 20, timeout: 500 },
      },
      instance: { appname: 'orders', hostname: '127.0.0.1', ipAddress: '127.0.0.1' },
      config: { env: {}, properties: { 'management.server.port': 0 } },
    }),
  ],
})(AppModule);

const app = await NestFactory.create(AppModule, { logger: false });
if (behaviour === 'hooks') app.enableShutdownHooks();
if (behaviour === 'own-listener') process.once('SIGTERM', () => void app.close());
if (behaviour === 'close') process.stdin.once('end', () => void app.close()).resume();
await app.listen(0, '127.0.0.1');
