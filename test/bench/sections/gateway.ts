import { buildSpring } from '../../interop/support/spring-build.js';
import { LOOPBACK_SETTINGS } from '../../interop/support/spring.js';
import { freePort } from '../../support/ports.js';
import { alternate, warmUp } from '../support/contest.js';
import { Fleet } from '../support/fleet.js';
import { exchange, send } from '../support/http.js';
import { startOn } from '../support/programs.js';
import { atLeast, type Report } from '../support/report.js';
import { type Server, serviceUrlAt, startOurs, startProgram } from '../support/servers.js';
import { CORES, JVM } from '../support/setup.js';
import { until } from '../support/traffic.js';
import { loadOf, wrk } from '../support/wrk.js';

const CALL = { method: 'GET', path: '/orders/items/7', status: 200 };

async function startSpringGateway(registryUrl: string, classPath: string): Promise<Server> {
  const port = await freePort();
  const gateway = 'spring.cloud.gateway.server.webflux';
  const settings = Object.entries({
    ...LOOPBACK_SETTINGS,
    'server.port': port,
    'logging.level.root': 'ERROR',
    'eureka.client.service-url.defaultZone': registryUrl,
    'eureka.client.register-with-eureka': false,
    [`${gateway}.routes[0].id`]: 'orders',
    [`${gateway}.routes[0].uri`]: 'lb://orders',
    [`${gateway}.routes[0].predicates[0]`]: 'Path=/orders/**',
    [`${gateway}.routes[0].filters[0]`]: 'StripPrefix=1',
  }).map(([key, value]) => `--${key}=${value}`);
  const jvm = startOn(CORES.server, 'java', [
    ...JVM,
    '-cp',
    classPath,
    'interop.Main',
    ...settings,
  ]);
  await jvm.printed(/^Ready$/m);
  return { ...jvm, name: 'Spring Cloud Gateway', port };
}

async function register(registry: Server, target: Server) {
  const call = new Fleet(1).register(0);
  const instance = {
    ...JSON.parse(call.body!).instance,
    app: 'orders',
    vipAddress: 'orders',
    hostName: '127.0.0.1',
    ipAddr: '127.0.0.1',
    port: { $: target.port, '@enabled': 'true' },
    leaseInfo: { durationInSecs: 3600 },
  };
  const body = JSON.stringify({ instance });
  await send(registry.port, { ...call, path: '/eureka/apps/orders', body });
}

export async function gateway(): Promise<Report> {
  const cores = CORES.generator;
  const [registry, target, classPath] = await Promise.all([
    startOurs({ cores }),
    startProgram('gateway-target.mjs', { cores }),
    buildSpring('gateway'),
  ]);
  await register(registry, target);
  const url = serviceUrlAt(registry.port);
  const origin = `http://127.0.0.1:${target.port}`;
  const servers = await Promise.all([
    startProgram('gateway.mjs', { name: 'Ours', args: [url] }),
    startProgram('gateway-bare.mjs', { name: 'Bare undici', args: [origin] }),
    startProgram('gateway-bare.mjs', { name: 'Bare undici, batched', args: [origin, 'batched'] }),
    startSpringGateway(url, classPath),
  ]);
  const [ours, bare, batched, spring] = servers;
  const load = loadOf('gateway', [CALL]);
  for (const server of servers) {
    const isRouting = async () => (await exchange(server.port, CALL)).status === CALL.status;
    await until(`${server.name} to route`, isRouting, 250);
    await warmUp(server, load, 50);
  }
  const { of, table, samples } = await alternate(servers, (server) => wrk(server, load));
  const perCpuSecond = (server: Server) => 1e6 / of(server, 'cpuMicros');
  return {
    tables: [table(`GETs of 1 kB through a gateway, ${load.connections} at a time`)],
    targets: (
      [
        [bare, 0.8],
        [batched, 0.8],
        [spring, 1],
      ] as const
    ).flatMap(([other, factor]) => [
      atLeast(`Requests/s against ${other.name}`, of(ours), of(other), factor),
      atLeast(
        `Requests per CPU second against ${other.name}`,
        perCpuSecond(ours),
        perCpuSecond(other),
        factor,
      ),
    ]),
    notes: [
      "The target shares its cores with wrk. Ours and Spring's find it in the registry and balance; ours also runs a circuit breaker and adds `X-Forwarded-*`. The bare proxies do none of that.",
    ],
    samples,
  };
}
