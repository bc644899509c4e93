import { setTimeout as delay } from 'node:timers/promises';
import { startSpringClient } from '../../interop/support/spring.js';
import { now } from './machine.js';
import { adopt, onMessage, startNode } from './programs.js';
import { javaOn, QUIET_SPRING, serviceUrlAt } from './servers.js';
import { CORES, JVM } from './setup.js';
import { until } from './traffic.js';

/** When a client's lookup of one service showed which revision, and for ours which instances. */
export type Sighting = { revision: number; at: number; ports?: number[] };
export type Observer = { sightings: Sighting[] };
type State = { count: number; stallMs: number; heapMb: number; residentMb: number };

export const firstSight = ({ sightings }: Observer, revision: number) =>
  sightings.find((sighting) => sighting.revision >= revision)?.at;

export async function startNestObserver(
  port: number,
  service: string,
  options = {},
  nodeFlags: string[] = [],
) {
  const client = JSON.stringify({ serviceUrl: { defaultZone: serviceUrlAt(port) }, ...options });
  const started = startNode('client.mjs', [service, client], CORES.all, [
    '--expose-gc',
    ...nodeFlags,
  ]);
  const sightings: Sighting[] = [];
  const states: State[] = [];
  onMessage<Sighting | { state: State }>(started, (message) => {
    if ('state' in message) states.push(message.state);
    else sightings.push(message);
  });
  await started.printed(/revision/);
  /** Its memory after a collection, and its longest stall since it was last asked. */
  const state = async () => {
    started.child.stdin.write('\n');
    await until('the client', () => states.length > 0);
    return states.pop()!;
  };
  return { ...started, sightings, state };
}

/** Spring's client has to be asked. It is credited with the start of the last look that missed. */
export async function startSpringObserver(port: number, service: string, args: string[]) {
  const client = adopt(
    await startSpringClient(serviceUrlAt(port), {
      jvmArgs: JVM,
      env: javaOn(CORES.all),
      args: [...QUIET_SPRING, '--eureka.client.register-with-eureka=false', ...args],
    }),
  );
  const sightings: Sighting[] = [];
  const look = async () => {
    for (let at = now(); ; await delay(25)) {
      const askedAt = now();
      const found = await client.instances(service);
      const revision = Math.max(-1, ...found.map(({ metadata }) => Number(metadata.revision)));
      if (revision !== sightings.at(-1)?.revision) sightings.push({ revision, at });
      at = askedAt;
    }
  };
  look().catch((error: unknown) => client.child.killed || console.error(error));
  return { sightings };
}
