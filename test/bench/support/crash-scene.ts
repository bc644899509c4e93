import { startSpringClient } from '../../interop/support/spring.js';
import { freePort } from '../../support/ports.js';
import { send } from './http.js';
import { now } from './machine.js';
import { startNestObserver } from './observers.js';
import { adopt, startNode } from './programs.js';
import { peering, QUIET_SPRING, serviceUrlAt, startOurs } from './servers.js';
import { CORES } from './setup.js';
import { until } from './traffic.js';

export interface Victim {
  port: number;
  kill(): Promise<void>;
}

/** Two nodes. Instances register at `home`, and callers read from `other`. */
export async function startPair(args: string[] = []) {
  const ports = [await freePort(), await freePort()] as const;
  const start = (port: number) =>
    startOurs({ port, cores: CORES.all, args: [...peering(port, [...ports]), ...args] });
  await Promise.all(ports.map(start));
  const [home, other] = ports;
  const gauge = async (name: 'covered' | 'connected') => {
    const text = await send(home, { method: 'GET', path: '/actuator/prometheus', status: 200 });
    const series = new RegExp(`^eureka_server_crash_${name}_instances (\\d+)`, 'm');
    return Number(series.exec(text.toString())![1]);
  };
  const untilGauge = (name: 'covered' | 'connected', count: number) =>
    until(`${count} ${name} instances`, async () => (await gauge(name)) === count, 100);
  return { home, other, gauge, untilGauge };
}

/** One process with `count` Nest instances. */
export async function startNestInstances(node: number, service: string, count = 1) {
  const ports = await Promise.all(Array.from({ length: count }, freePort));
  const args = [serviceUrlAt(node), service, ...ports.map(String)];
  const started = startNode('instances.mjs', args, CORES.all);
  await started.printed(/^Ready$/m);
  return { port: ports[0]!, kill: started.kill };
}

export async function startSpringApp(node: number, name: string, args: string[] = []) {
  const setup = { name, args: [...QUIET_SPRING, ...args] };
  return adopt(await startSpringClient(serviceUrlAt(node), setup));
}

/** Gives a function that kills instances at once and times how long a Nest caller still sees each. */
export async function startCrashTimer(node: number, service: string) {
  const { sightings } = await startNestObserver(node, service);
  const sees = (port: number) => sightings.at(-1)!.ports!.includes(port);
  return async (...victims: Victim[]) => {
    await until('the caller to see them', () => victims.every(({ port }) => sees(port)));
    const [first, killedAt] = [sightings.length, now()];
    await Promise.all(victims.map((victim) => victim.kill()));
    await until('the caller to drop them', () => !victims.some(({ port }) => sees(port)));
    const since = sightings.slice(first);
    return victims.map(
      ({ port }) => since.find(({ ports }) => !ports!.includes(port))!.at - killedAt,
    );
  };
}
