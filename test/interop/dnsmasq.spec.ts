import { expect, it, onTestFinished } from 'vitest';
import { ServerEndpoints } from '../../lib/client/transport/server-endpoints.js';
import { PeerEurekaNodes } from '../../lib/index.js';
import { startClient } from '../support/clients.js';
import { viaDns } from '../support/dns-server.js';
import { freePort } from '../support/ports.js';
import { eureka, startProcess } from '../support/processes.js';
import { idsAt } from '../support/regions.js';
import { startRegistry } from '../support/registry.js';

/** It knows only these records, and has no server to forward to. */
async function startDnsmasq(port: number, zones: Record<string, string>) {
  const names = Object.keys(zones).map((zone) => `${zone}.eureka.test`);
  const dnsmasq = startProcess(
    'dnsmasq',
    [
      ...['--no-daemon', '--conf-file=/dev/null', '--no-resolv', '--no-hosts'],
      ...['--bind-interfaces', '--listen-address=127.0.0.1', `--port=${port}`],
      `--txt-record=txt.eu-west-1.eureka.test,${names.join()}`,
      ...Object.entries(zones).map(
        ([zone, hosts]) => `--txt-record=txt.${zone}.eureka.test,${hosts}`,
      ),
    ],
    { env: { PATH: `${process.env.PATH}:/usr/sbin` } },
  );
  onTestFinished(dnsmasq.kill);
  const ended = dnsmasq.exited.then(({ stderr }) => new Error(`dnsmasq ended: ${stderr}`));
  const started = expect.poll(() => dnsmasq.output.stderr).toContain('started');
  expect(await Promise.race([started, ended])).not.toBeInstanceOf(Error);
  return dnsmasq;
}

it('finds registries and peers in dnsmasq, outlives it, and follows its new records', async () => {
  const port = await freePort();
  const dnsmasq = await startDnsmasq(port, { 'eu-west-1a': '127.0.0.1' });
  const first = await startRegistry();
  await first.register('STOCK', '1');
  const client = {
    ...viaDns(`127.0.0.1:${port}`, first.port),
    availabilityZones: { 'eu-west-1': 'eu-west-1a' },
    eurekaServiceUrlPollIntervalSeconds: 1,
  };
  const orders = await startClient('', { client });
  expect(orders.idsOf('stock')).toEqual(['1']);
  const second = await startRegistry({ client });
  await expect.poll(() => idsAt(second, 'apps/STOCK')).toEqual(['1']);

  const env = { SPRING_APPLICATION_JSON: JSON.stringify({ eureka: { client } }) };
  expect((await eureka(['apps'], { env }).exited).stdout).toContain('STOCK');

  await dnsmasq.kill();
  // One line from each of the two apps, which share a logger.
  await expect.poll(() => second.logs.matching(/^warn.*from DNS/)).toHaveLength(2);
  await second.register('STOCK', '2');
  await expect.poll(() => orders.idsOf('stock')).toEqual(['1', '2']);

  await startDnsmasq(port, { 'eu-west-1a': '127.0.0.1', 'eu-west-1b': '127.0.0.2 127.0.0.3' });
  const zones = () =>
    orders.app
      .get(ServerEndpoints)
      .all()
      .map(({ zone }) => zone);
  await expect.poll(zones).toEqual(['eu-west-1a', 'eu-west-1b', 'eu-west-1b']);
  await expect.poll(() => second.app.get(PeerEurekaNodes).getPeers()).toHaveLength(3);
  expect(second.logs.matching(/DNS/)).toHaveLength(4);
});
