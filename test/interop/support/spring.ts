import { freePort } from '../../support/ports.js';
import { startProcess } from '../../support/processes.js';
import {
  buildSpring,
  type SpringClientModule,
  type SpringModule,
  type SpringServerModule,
} from './spring-build.js';

export { buildSpring, SPRING_CLIENTS } from './spring-build.js';

/** Trades peak speed for start-up time. */
const QUICK_START = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xms128m', '-Xmx512m'];

/** Old releases reach into the JDK by reflection, which JDK 17 allows only when told to. */
const OPEN_JDK = [
  'java.base/java.lang',
  'java.base/java.lang.reflect',
  'java.base/java.text',
  'java.base/java.util',
  'java.desktop/java.awt.font',
].map((name) => `--add-opens=${name}=ALL-UNNAMED`);

export const LOOPBACK_SETTINGS = {
  'server.address': '127.0.0.1',
  'eureka.instance.hostname': 'localhost',
  'eureka.instance.ip-address': '127.0.0.1',
  'spring.cloud.client.hostname': 'localhost',
  'spring.cloud.client.ip-address': '127.0.0.1',
  'spring.cloud.inetutils.ignored-interfaces': '.*',
};

export interface SpringSetup {
  port?: number;
  /** Such as `--eureka.client.fetch-registry=true`. They win over every setting made here. */
  args?: string[];
  /** Replaces the quick-start flags. A benchmark must pass its own, if only `[]`. */
  jvmArgs?: string[];
  /** Nothing else of this machine's environment reaches the program. */
  env?: Record<string, string>;
  /** Where the program looks for an application.yml. */
  cwd?: string;
}

export async function startSpring(
  module: SpringModule,
  port: number,
  settings: Record<string, string | number | boolean>,
  { args = [], jvmArgs = QUICK_START, env, cwd = import.meta.dirname }: SpringSetup,
) {
  const classPath = await buildSpring(module);
  // System properties, since Spring joins the values of a repeated argument.
  const properties = Object.entries({ ...LOOPBACK_SETTINGS, 'server.port': port, ...settings }).map(
    ([key, value]) => `-D${key}=${value}`,
  );
  const opens = /hoxton|edgware/.test(module) ? OPEN_JDK : [];
  const jvm = startProcess(
    'java',
    [
      ...jvmArgs,
      ...opens,
      '-Dfile.encoding=UTF-8',
      ...properties,
      '-cp',
      classPath,
      'interop.Main',
      ...args,
    ],
    { cwd, env: { PATH: process.env.PATH, ...env } },
  );
  await jvm.printed(/^Ready$/m);
  return { ...jvm, port, url: `http://127.0.0.1:${port}` };
}

export interface SpringServerSetup extends SpringSetup {
  module?: SpringServerModule;
  /** Only today's release is built with Spring Security. */
  login?: { username: string; password: string };
  /**
   * How long Spring keeps a listing that no write invalidates; 1 unless given. One that is built
   * during a write can miss its invalidation, and is then stale for this long.
   */
  listingSeconds?: number;
}

/**
 * Starts a stand-alone registry, with Spring's 30 s read-only cache on. The caller ends it:
 * `stop()` kills, and `stop('SIGTERM')` shuts down. `serviceUrl` never holds the login.
 */
export async function startSpringServer(setup: SpringServerSetup = {}) {
  const { module = 'server', login, listingSeconds = 1 } = setup;
  const port = setup.port ?? (await freePort());
  const settings = {
    // By its own host name, so that it knows the URL for itself and has no peer.
    'eureka.client.service-url.defaultZone': `http://localhost:${port}/eureka/`,
    'eureka.client.register-with-eureka': false,
    'eureka.client.fetch-registry': false,
    'eureka.server.response-cache-auto-expiration-in-seconds': listingSeconds,
    ...(login && {
      'spring.security.user.name': login.username,
      'spring.security.user.password': login.password,
    }),
  };
  const server = await startSpring(login ? 'server-secured' : module, port, settings, setup);
  await server.printed(/Started Eureka Server/);
  return { ...server, serviceUrl: `${server.url}/eureka/` };
}

/** Has a client renew, fetch and report changes every second. */
export const QUICK_CLIENT = [
  '--eureka.instance.lease-renewal-interval-in-seconds=1',
  '--eureka.client.registry-fetch-interval-seconds=1',
  '--eureka.client.initial-instance-info-replication-interval-seconds=1',
  '--eureka.client.instance-info-replication-interval-seconds=1',
  '--spring.cloud.loadbalancer.cache.enabled=false',
  // Hoxton balances with Ribbon.
  '--ribbon.ServerListRefreshInterval=500',
];

type Metadata = Record<string, string>;
type Found = { instanceId: string; uri: string; metadata: Metadata };
type Cached = {
  app: string;
  id: string;
  hostName: string;
  port: number;
  status: string;
  metadata: Metadata;
};

/**
 * Starts a service that serves `GET /items/{id}` and `POST /items`. With a `name`, that is its
 * application name. The caller ends it: `stop()` kills, and `stop('SIGTERM')` deregisters.
 */
export async function startSpringClient(
  serviceUrl: string,
  setup: SpringSetup & { module?: SpringClientModule; name?: string } = {},
) {
  const { module = 'client-5', name } = setup;
  const settings = {
    'eureka.client.service-url.defaultZone': serviceUrl,
    ...(name && { 'spring.application.name': name }),
  };
  const client = await startSpring(module, setup.port ?? (await freePort()), settings, setup);
  const ask = async (path: string, query: Record<string, string> = {}) => {
    const url = `${client.url}/probe/${path}?${new URLSearchParams(query).toString()}`;
    const response = await fetch(url, { headers: { accept: 'application/json' } });
    if (!response.ok) throw new Error(`${url}: ${response.status} ${await response.text()}`);
    return response;
  };
  const probe = async <T>(path: string, query?: Record<string, string>) =>
    (await (await ask(path, query)).json()) as T;
  return {
    ...client,
    /** What Spring's `DiscoveryClient` finds. */
    instances: (service: string) => probe<Found[]>('instances', { service }),
    /** Every instance that it has read, whatever its status. */
    cache: () => probe<Cached[]>('cache'),
    /** Its own status, as it reports it and as it last read it from the registry. */
    status: () => probe<{ local: string; remote: string }>('status'),
    /** How many fetches of each kind it has read. */
    fetches: () => probe<{ full: number; delta: number }>('fetches'),
    /** The body of a `@LoadBalanced` GET of a URL such as `http://orders/path`. */
    call: async (url: string) => (await ask('call', { url })).text(),
  };
}
