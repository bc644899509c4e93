import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { freePort } from '../support/ports.js';
import { ROOT, startProcess } from '../support/processes.js';
import { startRegistry } from '../support/registry.js';

const PATIENTLY = { timeout: 30_000, interval: 100 };

async function start() {
  const port = await freePort();
  const registry = await startRegistry({ server: { dns: { port, address: '127.0.0.1' } } });
  return { ...registry, dnsPort: port };
}

it('answers dig', async () => {
  const { dnsPort, register } = await start();
  const dig = async (args: string) => {
    const server = ['-r', '@127.0.0.1', '-p', `${dnsPort}`];
    const { stdout } = await promisify(execFile)('dig', [...server, ...args.split(' ')]);
    expect(stdout).not.toMatch(/malformed|extra bytes|mismatch/i);
    return stdout;
  };
  await register('ORDERS', '1', { metadata: { weight: '7' } });
  for (let n = 1; n <= 100; n++) await register('BIG', `${n}`, { ipAddr: `127.0.0.${n}` });

  for (const [args, expected] of [
    [
      'OrDeRs.service.eureka',
      /flags: qr aa rd;.*\nOrDeRs.service.eureka.\s+1\s+IN\s+A\s+127.0.0.1/s,
    ],
    ['+tcp orders.service.eureka SRV', /1 7 8080 7f000001.addr.eureka.*\n7f000001.*127.0.0.1/s],
    ['+dnssec orders.service.eureka AAAA', /NOERROR.*ANSWER: 0.*flags: do; udp: 1232.*SOA/s],
    ['stock.service.eureka', /NXDOMAIN.*\neureka.\s+1\s+IN\s+SOA/s],
    ['+noedns +ignore big.service.eureka', /flags: qr aa tc/],
    ['big.service.eureka SRV', /retrying in TCP.*ANSWER: 100, AUTHORITY: 0, ADDITIONAL: 101/s],
    ['+edns=1 +noednsnegotiation eureka SOA', /BADVERS/],
    ['example.test', /REFUSED/],
  ] as const) {
    expect(await dig(args)).toMatch(expected);
  }
});

it("has the manual's HAProxy follow instances that come and go", async () => {
  const { dnsPort, register, call } = await start();
  const startInstance = async (id: string) => {
    const server = createServer((_request, response) => response.end(id)).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const { port } = server.address() as AddressInfo;
    await register('ORDERS', id, { port: { $: port, '@enabled': 'true' } });
  };
  await startInstance('a');

  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'haproxy-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const example = /```haproxy\n(.*?)```/s.exec(
    readFileSync(join(ROOT, 'docs/dns.md'), 'utf8'),
  )![1]!;
  const file = join(folder, 'haproxy.cfg');
  writeFileSync(file, example.replace(':8600', `:${dnsPort}`).replace(':8000', `:${port}`));
  const haproxy = startProcess('haproxy', ['-db', '-n', '100', '-f', file], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
  });
  onTestFinished(haproxy.kill);
  const reached = async () => {
    const ids = new Set<string>();
    for (let n = 0; n < 8; n++) ids.add(await (await fetch(`http://127.0.0.1:${port}`)).text());
    return [...ids].sort();
  };

  await expect.poll(reached, PATIENTLY).toEqual(['a']);
  await startInstance('b');
  await startInstance('c');
  await expect.poll(reached, PATIENTLY).toEqual(['a', 'b', 'c']);
  await call('DELETE', 'apps/ORDERS/a');
  await call('PUT', 'apps/ORDERS/b/status?value=OUT_OF_SERVICE');
  await expect.poll(reached, PATIENTLY).toEqual(['c']);
});
