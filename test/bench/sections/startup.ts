import { freePort } from '../../support/ports.js';
import { listing } from '../support/fleet.js';
import { send } from '../support/http.js';
import { now } from '../support/machine.js';
import { atMost } from '../support/report.js';
import { springVersions, startOurs, startProgram, startSpring } from '../support/servers.js';
import { QUICK_JVM, ROUNDS, sized } from '../support/setup.js';
import { median, spread } from '../support/statistics.js';
import { until } from '../support/traffic.js';

const STARTERS = {
  'eureka server': (port: number) => startOurs({ port }),
  'Express host': (port: number) => startProgram('express-host.mjs', { port }),
  'bare node:http': (port: number) => startProgram('bare.mjs', { port }),
  // The flags that start it soonest, not those that serve fastest.
  Spring: (port: number) => startSpring({ port, jvmArgs: QUICK_JVM }),
};

export async function startup() {
  const versions = await springVersions();
  const samples: Record<string, number[]> = {};
  for (let round = 0; round < Math.min(ROUNDS, sized(3, 1)); round++) {
    for (const [name, start] of Object.entries(STARTERS)) {
      const port = await freePort();
      const answers = () => send(port, listing('apps/')).then(Boolean, () => false);
      const startedAt = now();
      const [server, answeredAt] = await Promise.all([
        start(port),
        until(name, answers, 5).then(now),
      ]);
      (samples[name] ??= []).push(answeredAt - startedAt);
      await server.kill();
    }
  }
  const [ours, spring] = [median(samples['eureka server']!), median(samples.Spring!)];
  const rows = Object.entries(samples).map(([name, times]) => [name, spread(times)]);
  return {
    tables: [{ title: 'From start to the first listing', columns: ['Server', 'ms'], rows }],
    targets: [atMost('Start to first answer, ms: Spring', ours, spring, 1 / 8)],
    notes: [`${versions} JVM flags here: ${QUICK_JVM.join(' ')}.`],
    samples,
  };
}
