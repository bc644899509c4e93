// A Nest app on default settings with the routes of the Spring client in test/interop.
// Arguments: port, registry URL, name.
import { NestFactory } from '@nestjs/core';
import { firstValueFrom } from 'rxjs';
import { built } from './package.mjs';

const { EurekaClientModule } = await built();
const { LoadBalancedHttpService, LoadBalancerModule } = await built('loadbalancer/index.js');
const [port, defaultZone, appname] = process.argv.slice(2);

const client = EurekaClientModule.forRoot({
  client: { serviceUrl: { defaultZone } },
  instance: { appname, hostname: '127.0.0.1', ipAddress: '127.0.0.1' },
  config: { env: {} },
});
const root = { module: class Service {}, imports: [client, LoadBalancerModule] };
const app = await NestFactory.create(root, { logger: false });
const http = app.get(LoadBalancedHttpService);
const routes = app.getHttpAdapter();
routes.get('/items/:id', ({ params }, response) => response.json({ id: params.id }));
routes.get('/probe/call', ({ query }, response) =>
  firstValueFrom(http.get(query.url)).then(
    ({ data }) => response.json(data),
    () => response.sendStatus(500),
  ),
);
await app.enableShutdownHooks().listen(Number(port), '127.0.0.1');
console.log('Ready');
