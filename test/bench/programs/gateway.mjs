// A gateway on Express. Arguments: port, registry URL, and any settings as JSON.
import { NestFactory } from '@nestjs/core';
import { built } from './package.mjs';

const { EurekaClientModule } = await built();
const { ZuulProxyModule } = await built('gateway/index.js');
const [port, defaultZone, settings = '{}'] = process.argv.slice(2);

const client = EurekaClientModule.forRoot({
  client: { serviceUrl: { defaultZone }, registerWithEureka: false },
  instance: { appname: 'edge', hostname: '127.0.0.1', ipAddress: '127.0.0.1' },
  config: { env: {}, properties: JSON.parse(settings) },
});
const root = { module: class Edge {}, imports: [client, ZuulProxyModule] };
const app = await NestFactory.create(root, { logger: false });
await app.listen(Number(port), '127.0.0.1');
console.log('Ready');
