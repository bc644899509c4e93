// Times calls and choices, and prints the samples as one line of JSON. Arguments: registry URL,
// provider port, rounds, milliseconds a run, and services named `<choice>-<instances>`.
import { Agent } from 'node:http';
import { HttpService } from '@nestjs/axios';
import { NestFactory } from '@nestjs/core';
import axios from 'axios';
import { firstValueFrom } from 'rxjs';
import { built } from './package.mjs';

const CONCURRENCY = 16;
const { DiscoveryClient, EurekaClientModule } = await built();
const balancing = await built('loadbalancer/index.js');
const [defaultZone, port, rounds, runMs, ...services] = process.argv.slice(2);

const choiceOf = (id) => id.replace(/-\d+$/, '');
/** The options of a call, from a number and an instance. Other choices are named after a rule. */
const OPTIONS = {
  hint: (n) => ({ hint: n % 2 ? 'canary' : 'stable' }),
  'unknown-hint': (n) => ({ hint: `hint-${n}` }),
  metadata: (n) => ({ metadata: { version: String(n % 3) } }),
  cookie: (_, { instanceId }) => ({ instanceId }),
  'hash-key': (n) => ({ key: `customer-${n}` }),
};
const SETTINGS = { 'hash-key': { rule: 'consistent-hash' }, 'warm-up': { warmUp: '1h' } };
const settingsOf = (choice) => SETTINGS[choice] ?? (OPTIONS[choice] ? {} : { rule: choice });
const clients = Object.fromEntries(services.map((id) => [id, settingsOf(choiceOf(id))]));
const imports = [
  EurekaClientModule.forRoot({
    client: { registerWithEureka: false, serviceUrl: { defaultZone } },
    instance: { appname: 'bench', hostname: 'localhost', ipAddress: '127.0.0.1' },
    config: { env: {} },
  }),
  balancing.LoadBalancerModule.forRoot({ clients }),
];
const root = { module: class Caller {}, imports };
const app = await NestFactory.createApplicationContext(root, { logger: false });
for (const id of services) {
  const { length } = app.get(DiscoveryClient).getInstances(id);
  if (!id.endsWith(`-${length}`)) throw new Error(`${id} has ${length} instances`);
}

/** Jobs a second in each round but the first, which warms up. The order turns with each round. */
async function alternate(jobs, milliseconds, width) {
  const names = Object.keys(jobs);
  const rates = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round <= Number(rounds); round++) {
    for (const turn of names.keys()) {
      const name = names[(round + turn) % names.length];
      const startedAt = performance.now();
      let done = 0;
      const work = async () => {
        for (; performance.now() < startedAt + milliseconds; done++) await jobs[name]();
      };
      await Promise.all(Array.from({ length: width }, work));
      if (round > 0) rates[name].push((done * 1000) / (performance.now() - startedAt));
    }
  }
  return rates;
}

// The fastest plain axios: like ours, it skips the redirect wrapper and the search for a proxy.
const httpAgent = new Agent({ keepAlive: true });
const plain = new HttpService(axios.create({ httpAgent, maxRedirects: 0, proxy: false }));
const balanced = app.get(balancing.LoadBalancedHttpService);
const fixedUrl = `http://127.0.0.1:${port}/items/7`;
const calls = await alternate(
  {
    axios: () => plain.axiosRef.get(fixedUrl),
    'axios, balanced': () => balanced.axiosRef.get('http://orders/items/7'),
    HttpService: () => firstValueFrom(plain.get(fixedUrl)),
    'HttpService, balanced': () => firstValueFrom(balanced.get('http://orders/items/7')),
  },
  Number(runMs),
  CONCURRENCY,
);

const BATCH = 1000;
const balancer = app.get(balancing.LoadBalancerClient);
const nothing = async () => {};
const batchOf = (id) => {
  const instances = app.get(DiscoveryClient).getInstances(id);
  if (choiceOf(id) === 'warm-up') startHalfWarm(id, instances);
  const options = Array.from({ length: BATCH }, (_, n) =>
    OPTIONS[choiceOf(id)]?.(n, instances[n % instances.length]),
  );
  return async () => {
    for (let n = 0; n < BATCH; n++) await balancer.execute(id, nothing, options[n]);
  };
};

/** All have just registered, so the balancer's first look finds every other one long up. */
function startHalfWarm(id, instances) {
  const discovery = app.get(DiscoveryClient);
  const aged = instances.map((instance, n) => {
    const leaseInfo = { ...instance.info.leaseInfo, serviceUpTimestamp: n % 2 ? 1 : Date.now() };
    return { ...instance, info: { ...instance.info, leaseInfo } };
  });
  discovery.getInstances = () => aged;
  balancer.choose(id);
  delete discovery.getInstances;
}

const batches = Object.fromEntries(services.map((id) => [id, batchOf(id)]));
const rates = Object.entries(await alternate(batches, Number(runMs) / 10, 1));
const nanos = Object.fromEntries(rates.map(([id, its]) => [id, its.map((r) => 1e9 / BATCH / r)]));
console.log(JSON.stringify({ calls, nanos }));
await app.close();
