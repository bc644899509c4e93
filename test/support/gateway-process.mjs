// A gateway from the built package. Arguments: the options under `zuul` and `eureka.client`, as JSON.
import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { EurekaClientModule } from '../../dist/esm/client/index.js';
import { ZuulProxyModule } from '../../dist/esm/gateway/index.js';

const [zuul, client] = process.argv.slice(2).map((text) => JSON.parse(text));
const instance = { appname: 'edge', hostname: '127.0.0.1', ipAddress: '127.0.0.1' };
const imports = [
  EurekaClientModule.forRoot({ client, instance, config: { env: {} } }),
  ZuulProxyModule.forRoot(zuul),
];
const app = await NestFactory.create({ module: class Edge {}, imports }, { logger: false });
app.getHttpAdapter().get('/peak-mb', (_, response) => {
  response.json(process.resourceUsage().maxRSS / 1024);
});
await app.listen(0, '127.0.0.1');
console.log(`Port ${app.getHttpServer().address().port}.`);
