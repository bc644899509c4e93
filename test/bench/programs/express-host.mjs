// The registry inside a Nest app on Express. Arguments: port, then settings as --key=value.
import { NestFactory } from '@nestjs/core';
import { built } from './package.mjs';

const { EurekaServerModule } = await built();
const [port, ...flags] = process.argv.slice(2);
const properties = {
  'eureka.instance.hostname': 'localhost',
  'eureka.instance.ip-address': '127.0.0.1',
  ...Object.fromEntries(flags.map((flag) => flag.slice(2).split('='))),
};
const imports = [EurekaServerModule.forRoot({ config: { env: {}, properties } })];
const app = await NestFactory.create({ module: class Host {}, imports }, { logger: ['error'] });
await app.listen(Number(port), '127.0.0.1');
console.log('Ready');
