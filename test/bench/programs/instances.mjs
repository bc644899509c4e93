// Nest apps on default settings, all in this process. Arguments: registry URL, name, their ports.
import { NestFactory } from '@nestjs/core';
import { built } from './package.mjs';

const { EurekaClientModule } = await built();
const [defaultZone, appname, ...ports] = process.argv.slice(2);

for (const port of ports) {
  const instance = { appname, hostname: '127.0.0.1', ipAddress: '127.0.0.1' };
  const options = { client: { serviceUrl: { defaultZone } }, instance, config: { env: {} } };
  const root = { module: class Instance {}, imports: [EurekaClientModule.forRoot(options)] };
  const app = await NestFactory.create(root, { logger: false });
  app.getHttpAdapter().get('/', (_request, response) => response.send(port));
  await app.listen(Number(port), '127.0.0.1');
}
console.log('Ready');
