import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { equal } from 'node:assert/strict';
import { createParser } from 'eventsource-parser';
import { Fleet } from '../support/fleet.js';
import { send } from '../support/http.js';
import { cpuSeconds, now, residentMb } from '../support/machine.js';
import { stopAll } from '../support/programs.js';
import { startOurs } from '../support/servers.js';
import { INSTANCES, sized } from '../support/setup.js';
import { median, spread } from '../support/statistics.js';
import { watcherSharing } from '../support/watcher-sharing.js';
import { fill, inParallel, until } from '../support/traffic.js';

const WATCHERS = sized(5000, 50);
const WARM_UP = sized(5, 0);
const CHANGES = sized(21, 2);

/** Resolves once the stream has caught up. */
async function watch(port: number, service: string, onChange: (data: string) => void) {
  const path = `/eureka/watch?services=${service}`;
  const request = get({ host: '127.0.0.1', port, path, agent: false });
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  equal(response.statusCode, 200);
  await new Promise<void>((resolve, reject) => {
    const parser = createParser({
      onEvent({ event, data }) {
        if (event === 'synced') resolve();
        if (event === 'change') onChange(data);
      },
    });
    request.on('error', reject);
    response
      .setEncoding('utf8')
      .on('error', reject)
      .on('data', (text: string) => parser.feed(text));
  });
}

async function fanOut() {
  const fleet = new Fleet(INSTANCES);
  const { port, pid } = await startOurs();
  await fill(port, fleet);
  const alone = residentMb(pid);
  const { service } = fleet.identity(0);
  let expected = '';
  let arrivals: number[] = [];
  const onChange = (data: string) => data.includes(expected) && arrivals.push(now());
  await inParallel(WATCHERS, () => watch(port, service, onChange), 32);

  const samples: { half: number; all: number; cpu: number }[] = [];
  for (let revision = 1; revision <= WARM_UP + CHANGES; revision++) {
    [expected, arrivals] = [`"revision":"${revision}"`, []];
    const [sentAt, cpuBefore] = [now(), cpuSeconds(pid)];
    await send(port, fleet.register(0, revision));
    await until('every watcher', () => arrivals.length >= WATCHERS, 100, 30_000);
    equal(arrivals.length, WATCHERS, 'A watcher got the change twice');
    const cpu = (cpuSeconds(pid) - cpuBefore) * 1000;
    const sample = { half: median(arrivals) - sentAt, all: arrivals.at(-1)! - sentAt, cpu };
    if (revision > WARM_UP) samples.push(sample);
  }
  const rows = [
    ['ms until half have it', spread(samples.map(({ half }) => half))],
    ['ms until all have it', spread(samples.map(({ all }) => all))],
    ['Server CPU ms for a change', spread(samples.map(({ cpu }) => cpu))],
    ['Resident MB without watchers', alone],
    ['Resident MB with them', residentMb(pid)],
  ];
  return {
    tables: [{ title: `One change to ${WATCHERS} watchers`, columns: ['Measure', 'Value'], rows }],
    notes: ['One process reads all the streams, and its time is included.'],
    samples,
  };
}

export async function watchers() {
  const { tables, notes, samples } = await fanOut();
  await stopAll();
  const sharing = await watcherSharing();
  return {
    tables: [...tables, sharing.table],
    targets: sharing.targets,
    notes,
    samples: { fanOut: samples, sharing: sharing.samples },
  };
}
