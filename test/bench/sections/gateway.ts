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
const ROUTE_COUNT = 200;
const CALL_AMONG_ROUTES = { ...CALL, path: `/shop-${ROUTE_COUNT / 2}/items/7` };

/** The first route serves `CALL`. Spring tries them in order, so the others do not slow it. */
const ROUTES = Object.fromEntries(
  Array.from({ length: ROUTE_COUNT }, (_, index) => {
    const key = `spring.cloud.gateway.server.webflux.routes[${index}]`;
    const name = index === 0 ? 'orders' : `shop-${index}`;
    return [
      [`${key}.id`, name],
      [`${key}.uri`, 'lb://orders'],
      [`${key}.predicates[0]`, `Path=/${name}/**`],
      [`${key}.filters[0]`, 'StripPrefix=1'],
      ...(index === 0 ? [] : [[`${key}.filters[1]`, `AddRequestHeader=X-Shop,${name}`]]),
    ];
  }).flat(),
) as Record<string, string>;

async function startSpringGateway(registryUrl: string, classPath: string): Promise<Server> {
  const port = await freePort();
  const settings = Object.entries({
    ...LOOPBACK_SETTINGS,
    'server.port': port,
    'logging.level.root': 'ERROR',
    'eureka.client.service-url.defaultZone': registryUrl,
    'eureka.client.register-with-eureka': false,
    ...ROUTES,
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

async function compete(servers: Server[], name: string, call: typeof CALL) {
  const load = loadOf(name, [call]);
  for (const server of servers) {
    const isRouting = async () => (await exchange(server.port, call)).status === call.status;
    await until(`${server.name} to route`, isRouting, 250);
    await warmUp(server, load, 50);
  }
  return { load, ...(await alternate(servers, (server) => wrk(server, load))) };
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
  const { load, of, table, samples } = await compete(servers, 'gateway', CALL);
  const args = [url, JSON.stringify(ROUTES)];
  const withRoutes = await startProgram('gateway.mjs', { name: 'Ours', args });
  const among = await compete([withRoutes, spring], 'gateway-routes', CALL_AMONG_ROUTES);
  const perCpuSecond = (server: Server) => 1e6 / of(server, 'cpuMicros');
  return {
    tables: [
      table(`GETs of 1 kB through a gateway, ${load.connections} at a time`),
      among.table(
        `The same through the middle one of ${ROUTE_COUNT} routes, with Path, StripPrefix and AddRequestHeader`,
      ),
    ],
    targets: [
      ...(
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
      atLeast(
        `Requests/s among ${ROUTE_COUNT} routes against ${spring.name}`,
        among.of(withRoutes),
        among.of(spring),
        2,
      ),
    ],
    notes: [
      "The target shares its cores with wrk. Ours and Spring's find it in the registry and balance; ours also runs a circuit breaker and adds `X-Forwarded-*`. The bare proxies do none of that.",
    ],
    samples: { ...samples, amongRoutes: among.samples },
  };
}
