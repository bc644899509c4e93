// A Nest client that prints a line of JSON whenever the watched service changes, and one with its
// memory and longest stall for each line of input. Arguments: service, client options as JSON.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { createInterface } from 'node:readline';
import { NestFactory } from '@nestjs/core';
import { built } from './package.mjs';

const { DiscoveryClient, EurekaClientModule } = await built();
const [service, options] = process.argv.slice(2);
const print = (message) => console.log(JSON.stringify(message));

const imports = [
  EurekaClientModule.forRoot({
    client: { registerWithEureka: false, ...JSON.parse(options) },
    instance: { appname: 'bench', hostname: 'localhost', ipAddress: '127.0.0.1' },
    config: { env: {} },
  }),
];
const stalls = monitorEventLoopDelay({ resolution: 1 });
stalls.enable();
const app = await NestFactory.createApplicationContext(
  { module: class Caller {}, imports },
  { logger: false },
);
const discovery = app.get(DiscoveryClient);

discovery.watch(service).subscribe(() => {
  const instances = discovery.getInstances(service);
  const revision = Math.max(-1, ...instances.map(({ metadata }) => +metadata.revision));
  const at = Number(process.hrtime.bigint()) / 1e6;
  print({ revision, at, ports: instances.map(({ port }) => port) });
});

createInterface({ input: process.stdin }).on('line', () => {
  const stallMs = stalls.max / 1e6;
  const count = discovery.getServices().flatMap((id) => discovery.getInstances(id)).length;
  globalThis.gc();
  const { heapUsed, rss } = process.memoryUsage();
  // Later, so that this collection does not count as the next stall.
  setTimeout(() => {
    stalls.reset();
    print({ state: { count, stallMs, heapMb: heapUsed / 1e6, residentMb: rss / 1e6 } });
  }, 20);
});
