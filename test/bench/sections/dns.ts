import { deepEqual, ok } from 'node:assert/strict';
import { Resolver } from 'node:dns/promises';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { freePort } from '../../support/ports.js';
import { Fleet } from '../support/fleet.js';
import { cpuSeconds } from '../support/machine.js';
import { startOn } from '../support/programs.js';
import { atLeast, atMost } from '../support/report.js';
import { startOurs } from '../support/servers.js';
import { CORES, INSTANCES, ROUNDS, RUN_SECONDS, SCRATCH, sized } from '../support/setup.js';
import { median, spread } from '../support/statistics.js';
import { fill } from '../support/traffic.js';

const APP_SIZE = 5;
/** Every server is asked for the same apps, so that only the size of its registry differs. */
const ASKED_APPS = 20;
const TYPES = ['A', 'SRV'] as const;

const nameOf = (n: number) => `app-${Math.floor(n / APP_SIZE)}.service.eureka`;
const bytesOf = (n: number) => Buffer.from([127, 1 + (n >> 16), (n >> 8) & 255, n & 255]);
const targetOf = (n: number) => `${bytesOf(n).toString('hex')}.addr.eureka`;

/** The usual records, in apps of one size. */
class EvenFleet extends Fleet {
  override register(n: number) {
    const call = super.register(n);
    const app = nameOf(n).split('.')[0]!.toUpperCase();
    const { instance } = JSON.parse(call.body!) as { instance: object };
    const place = { app, ipAddr: bytesOf(n).join('.'), port: { $: 8080, '@enabled': 'true' } };
    const body = JSON.stringify({ instance: { ...instance, ...place } });
    return { ...call, path: `/eureka/apps/${app}`, body };
  }
}

function scratchFile(name: string, lines: string[]) {
  mkdirSync(SCRATCH, { recursive: true });
  writeFileSync(join(SCRATCH, name), `${lines.join('\n')}\n`);
  return join(SCRATCH, name);
}

async function startRegistry(size: number) {
  const port = await freePort();
  const { pid, port: httpPort } = await startOurs({
    args: [`--eureka.server.dns.port=${port}`, '--eureka.server.crash-detection.enabled=false'],
  });
  await fill(httpPort, new EvenFleet(size));
  return { name: `eureka server, ${size} instances`, port, pid };
}

async function startDnsmasq(size: number) {
  const port = await freePort();
  const all = Array.from({ length: size }, (_, n) => n);
  const hosts = all.map((n) => `${bytesOf(n).join('.')} ${targetOf(n)} ${nameOf(n)}`);
  const records = all.map((n) => `srv-host=${nameOf(n)},${targetOf(n)},8080,1,1`);
  const { pid, output } = startOn(CORES.server, '/usr/sbin/dnsmasq', [
    ...['--no-daemon', '--no-resolv', '--no-hosts', '--local=/eureka/', '--local-ttl=1'],
    ...['--bind-interfaces', '--listen-address=127.0.0.1', `--port=${port}`],
    `--addn-hosts=${scratchFile(`dns-${size}.hosts`, hosts)}`,
    `--conf-file=${scratchFile(`dns-${size}.conf`, records)}`,
  ]);
  for (let tries = 0; !output.stderr.includes('.hosts'); tries++) {
    ok(tries < 600, `dnsmasq did not start: ${output.stderr}`);
    await delay(50);
  }
  return { name: `dnsmasq, ${size} instances`, port, pid };
}

type DnsServer = Awaited<ReturnType<typeof startDnsmasq>>;

async function checkAnswers({ port }: DnsServer) {
  const resolver = new Resolver();
  resolver.setServers([`127.0.0.1:${port}`]);
  const members = Array.from({ length: APP_SIZE }, (_, n) => n);
  const addresses = members.map((n) => bytesOf(n).join('.'));
  deepEqual((await resolver.resolve4(nameOf(0))).sort(), addresses);
  const targets = (await resolver.resolveSrv(nameOf(0))).map(({ name }) => name);
  deepEqual(targets.sort(), members.map(targetOf));
}

async function dnsperf({ name, port, pid }: DnsServer, type: string, seconds: number) {
  const queries = Array.from({ length: ASKED_APPS }, (_, n) => `${nameOf(n * APP_SIZE)} ${type}`);
  const before = cpuSeconds(pid);
  const { stdout, stderr } = await startOn(CORES.generator, 'dnsperf', [
    ...['-s', '127.0.0.1', '-a', '127.0.0.1', '-p', String(port), '-e', '-q', '64'],
    ...['-l', String(seconds), '-d', scratchFile('dns.queries', queries)],
  ]).exited;
  const cpu = cpuSeconds(pid) - before;
  const answered = Number(/NOERROR (\d+) \(100\.00%\)/.exec(stdout)?.[1]);
  ok(answered > 0, `dnsperf failed on ${name}:\n${stdout}${stderr}`);
  const read = (label: string) => Number(new RegExp(`${label}:\\s+([\\d.]+)`).exec(stdout)?.[1]);
  return {
    perSecond: read('Queries per second'),
    cpuMicros: (cpu * 1e6) / answered,
    lost: read('Queries lost'),
  };
}

export async function dns() {
  const sizes = [ASKED_APPS * APP_SIZE, sized(INSTANCES, 200)] as const;
  const [small, large] = [await startRegistry(sizes[0]), await startRegistry(sizes[1])];
  const rivals = [await startDnsmasq(sizes[0]), await startDnsmasq(sizes[1])] as const;
  const servers = [small, large, ...rivals];
  for (const server of servers) await checkAnswers(server);

  const runs: ({ server: string; type: string } & Awaited<ReturnType<typeof dnsperf>>)[] = [];
  for (const type of TYPES) {
    for (const server of sized([small, large], [])) await dnsperf(server, type, 1);
    for (let turn = 0; turn < ROUNDS * servers.length; turn++) {
      const server = servers[(turn + Math.floor(turn / servers.length)) % servers.length]!;
      const run = await dnsperf(server, type, sized(RUN_SECONDS, 0.2));
      runs.push({ server: server.name, type, ...run });
    }
  }
  const all = ({ name }: DnsServer, type: string, key: 'perSecond' | 'cpuMicros' | 'lost') =>
    runs.filter((run) => run.server === name && run.type === type).map((run) => run[key]);
  const rate = (server: DnsServer, type: string) => median(all(server, type, 'perSecond'));
  const cost = (server: DnsServer, type: string) => median(all(server, type, 'cpuMicros'));
  return {
    tables: TYPES.map((type) => ({
      title: `${type} queries over UDP`,
      columns: ['Server', 'Queries/s', 'CPU µs each', 'Most lost in a run'],
      rows: servers.map((server) => [
        server.name,
        spread(all(server, type, 'perSecond')),
        spread(all(server, type, 'cpuMicros')),
        Math.max(...all(server, type, 'lost')),
      ]),
    })),
    targets: TYPES.flatMap((type) => [
      atLeast(`${type}/s, small: dnsmasq`, rate(small, type), rate(rivals[0], type), 0.5),
      atLeast(`${type}/s, large: dnsmasq`, rate(large, type), rate(rivals[1], type), 0.5),
      atMost(`CPU for ${type}, large: small`, cost(large, type), cost(small, type), 1.2),
    ]),
    samples: runs,
  };
}
