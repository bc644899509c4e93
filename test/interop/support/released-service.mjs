// A service on the released client. Arguments: the package's entry file, the registry's URLs.
// It answers every request with the ids of the `orders` instances that it knows.
import 'reflect-metadata';
import { pathToFileURL } from 'node:url';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';

const [entry, defaultZone] = process.argv.slice(2);
const { DiscoveryClient, EurekaClientModule } = await import(pathToFileURL(entry).href);

class AppModule {}
Module({
  imports: [
    EurekaClientModule.forRoot({
      client: { serviceUrl: { defaultZone }, shutdown: { drain: 0 } },
      instance: {
        appname: 'released',
        instanceId: 'released',
        hostname: '127.0.0.1',
        ipAddress: '127.0.0.1',
        leaseRenewalIntervalInSeconds: 1,
        leaseExpirationDurationInSeconds: 10,
      },
      config: { env: {} },
    }),
  ],
})(AppModule);

const app = await NestFactory.create(AppModule, { logger: false });
app.enableShutdownHooks();
app.use((_request, response) => {
  response.json(
    app
      .get(DiscoveryClient)
      .getInstances('orders')
      .map(({ instanceId }) => instanceId),
  );
});
await app.listen(0, '127.0.0.1');
console.log(`Listening at ${await app.getUrl()}`);
