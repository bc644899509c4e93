import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { buildSpring, startSpringServer } from '../../interop/support/spring.js';
import { freePort } from '../../support/ports.js';
import { ON_LOOPBACK } from '../../support/processes.js';
import { adopt, startNode } from './programs.js';
import { CORES, JVM, PACKAGE, SCRATCH, sized } from './setup.js';

export interface Server {
  name: string;
  port: number;
  pid: number;
  kill(): Promise<void>;
}

export interface ServerSetup {
  name?: string;
  port?: number;
  args?: string[];
  cores?: number[];
}

export const serviceUrlAt = (port: number) => `http://127.0.0.1:${port}/eureka/`;

/** These flags mean the same to both servers. */
export const NO_READ_CACHE = ['--eureka.server.use-read-only-response-cache=false'];
export const deltaRetention = (seconds: number) => [
  `--eureka.server.retention-time-in-m-s-in-delta-queue=${seconds * 1000}`,
  '--eureka.server.delta-retention-timer-interval-in-ms=1000',
];
export const peering = (port: number, ports: number[]) => [
  `--eureka.client.service-url.defaultZone=${ports.map(serviceUrlAt).join()}`,
  `--eureka.server.my-url=${serviceUrlAt(port)}`,
  '--eureka.client.register-with-eureka=false',
  '--eureka.client.fetch-registry=false',
];

export const QUIET_SPRING = [
  '--logging.level.root=ERROR',
  '--logging.level.org.springframework.cloud.netflix.eureka.server.EurekaServerInitializerConfiguration=INFO',
  // Tomcat would close each connection after 100 requests.
  '--server.tomcat.max-keep-alive-requests=-1',
];

/** The real `eureka server` command. */
export async function startOurs(
  setup: ServerSetup & { nodeFlags?: string[]; onSpawn?: (pid: number) => void } = {},
) {
  const { name = 'eureka server', port = await freePort(), args = [], cores } = setup;
  const flags = ['server', ...ON_LOOPBACK, `--server.port=${port}`, ...args];
  const started = startNode(join(PACKAGE, '../cli/main.cjs'), flags, cores, setup.nodeFlags);
  setup.onSpawn?.(started.pid);
  await started.printed(/The registry is at/);
  return { ...started, name, port };
}

/** A file of programs/ that takes a port as its first argument and prints `Ready`. */
export async function startProgram(file: string, setup: ServerSetup = {}): Promise<Server> {
  const { name = file, port = await freePort(), args = [], cores } = setup;
  const started = startNode(file, [String(port), ...args], cores);
  await started.printed(/^Ready$/m);
  return { ...started, name, port };
}

const pinnedJavas = new Set<string>();

/** An environment whose `java` is pinned from birth, since a JVM sizes itself by its cores. */
export function javaOn(cores: number[]) {
  const folder = join(SCRATCH, `java-on-${cores.join('-')}`);
  if (!pinnedJavas.has(folder)) writePinnedJava(folder, cores);
  pinnedJavas.add(folder);
  return { PATH: `${folder}${delimiter}${process.env.PATH}` };
}

function writePinnedJava(folder: string, cores: number[]) {
  const java = execFileSync('sh', ['-c', 'command -v java'], { encoding: 'utf8' }).trim();
  mkdirSync(folder, { recursive: true });
  const script = `#!/bin/sh\nexec taskset -c ${cores.join()} '${java}' "$@"\n`;
  writeFileSync(join(folder, 'java'), script, { mode: 0o755 });
}

export async function startSpring(
  setup: ServerSetup & { jvmArgs?: string[]; listingSeconds?: number } = {},
): Promise<Server> {
  const { name = 'Spring', port, args = [], cores = CORES.server, jvmArgs = JVM } = setup;
  // Spring's default, which a smoke run has no time to wait out.
  const { listingSeconds = sized(180, 1) } = setup;
  const started = await startSpringServer({
    port,
    jvmArgs,
    listingSeconds,
    env: javaOn(cores),
    args: [...QUIET_SPRING, ...args],
  });
  return { ...adopt(started), name };
}

/** Builds Spring's server if need be, and names its parts. */
export async function springVersions() {
  const classPath = await buildSpring('server');
  const of = (jar: string) => new RegExp(`/${jar}-(\\d[^/]*?)\\.jar`).exec(classPath)?.[1];
  return `Spring Cloud Netflix ${of('spring-cloud-netflix-eureka-server')}, Eureka ${of('eureka-core')}, Spring Boot ${of('spring-boot')}.`;
}
