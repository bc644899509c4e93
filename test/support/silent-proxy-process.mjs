// A client behind the proxy at the given port. It closes its app on a message, and must then end.
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EurekaClientModule } from '../../dist/esm/index.js';

const client = {
  serviceUrl: { defaultZone: 'https://127.0.0.1:1/eureka/' },
  registerWithEureka: false,
  proxyHost: '127.0.0.1',
  proxyPort: Number(process.argv[2]),
};
const instance = { appname: 'orders', hostname: '127.0.0.1', ipAddress: '127.0.0.1' };
class App {}
Module({ imports: [EurekaClientModule.forRoot({ client, instance })] })(App);
const app = await NestFactory.create(App, { logger: false });
await app.listen(0, '127.0.0.1');
process.once('message', () => {
  process.disconnect();
  void app.close();
});
process.send('listening');
