// A gateway with no registry. Argument: the options under `zuul`, as JSON.
import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { EurekaClientModule } from 'nest-cloud-eureka';
import { ZuulProxyModule } from 'nest-cloud-eureka/gateway';

const instance = { appname: 'edge', hostname: '127.0.0.1', ipAddress: '127.0.0.1' };
const imports = [
  EurekaClientModule.forRoot({ client: { enabled: false }, instance }),
  ZuulProxyModule.forRoot(JSON.parse(process.argv[2])),
];
const app = await NestFactory.create({ module: class Edge {}, imports });
await app.listen(0, '127.0.0.1');
console.log(`Port ${app.getHttpServer().address().port}.`);
