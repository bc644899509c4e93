import { describe, expect, it } from 'vitest';
import { ServerEndpoints } from '../../lib/client/transport/server-endpoints.js';
import { EurekaServerBootstrap, PeerEurekaNodes } from '../../lib/index.js';
import { ADAPTERS } from '../support/apps.js';
import { startClient } from '../support/clients.js';
import { startDns, viaDns } from '../support/dns-server.js';
import { FakeClock } from '../support/fake-clock.js';
import { startMockRegistry } from '../support/mock-registry.js';
import { idsAt } from '../support/regions.js';
import { startRegistry } from '../support/registry.js';

const REGION = 'txt.eu-west-1.eureka.test';
const [A, B] = ['txt.eu-west-1a.eureka.test', 'txt.eu-west-1b.eureka.test'];
const oneHost = () => ({ [REGION]: [['eu-west-1a.eureka.test']], [A]: [['127.0.0.1']] });
const twoZones = () => ({
  [REGION]: [['eu-west-1b.eureka.test. eu-west-1a.eureka.test']],
  [A]: [['127.0.0.2', '127.0.0.1']],
  [B]: [['127.0.0.4'], ['127.0.0.3']],
});

/** A client that reads DNS and calls no registry. */
async function lookUp(records: Parameters<typeof startDns>[0], client = {}) {
  const [dns, clock, unused] = [
    await startDns(records),
    new FakeClock(),
    await startMockRegistry(),
  ];
  const started = await startClient(
    '',
    {
      client: {
        ...viaDns(dns.address, unused.port),
        fetchRegistry: false,
        eurekaServiceUrlPollIntervalSeconds: 10,
        ...client,
      },
      config: { properties: { 'spring.cloud.service-registry.auto-registration.enabled': false } },
    },
    { clock },
  );
  const endpoints = started.app.get(ServerEndpoints);
  const hosts = () =>
    endpoints
      .all()
      .map(({ url }) => new URL(url).hostname.at(-1))
      .join('');
  const later = <T>(read: () => T) => expect.poll(() => (clock.advance(10_000), read()));
  return { ...started, dns, endpoints, hosts, later, port: unused.port };
}

describe('registries from DNS', () => {
  it.each(ADAPTERS)('serve a client from its first look-up on, on %s', async (adapter) => {
    const registry = await startRegistry();
    await registry.register('STOCK', '1');
    const dns = await startDns(oneHost());
    const client = viaDns(dns.address, registry.port);
    const { idsOf, logs } = await startClient('', { client }, { adapter });
    expect(idsOf('stock')).toEqual(['1']);
    await expect.poll(() => idsAt(registry, 'apps/ORDERS')).toHaveLength(1);
    expect(logs.matching(/^warn|no effect/)).toEqual([]);
  });

  it('have the port, path and login, and the own zone first', async () => {
    const { endpoints, hosts, port } = await lookUp(twoZones(), {
      availabilityZones: { 'eu-west-1': 'eu-west-1b' },
      eurekaServerUrlContext: '/eureka/v2',
      token: 't',
    });
    expect(hosts()).toBe('3412');
    expect(endpoints.all()[0]).toEqual({
      url: `http://127.0.0.3:${port}/eureka/v2/`,
      zone: 'eu-west-1b',
      authorization: 'Bearer t',
    });
    endpoints.setOwnZone('eu-west-1a');
    expect(hosts()).toBe('1234');
  });

  it('may be cut anywhere in a long record', async () => {
    const text = `${' '.repeat(250)}127.0.0.7`;
    const { hosts } = await lookUp({ ...oneHost(), [A]: [[text.slice(0, 255), text.slice(255)]] });
    expect(hosts()).toBe('7');
  });

  it.each([
    ['a missing region', REGION, undefined, /ENOTFOUND txt.eu-west-1.eureka.test/],
    ['a missing zone', A, undefined, /ENOTFOUND txt.eu-west-1a/],
    ['an empty record', A, [[' ']], /has 0 names/],
    ['a URL for a host', A, [['http://127.0.0.9/']], /not a host name/],
  ])('stay as they were with %s, which is logged once', async (_, name, broken, cause) => {
    const { dns, hosts, later, logs } = await lookUp(twoZones());
    dns.records[name] = broken;
    await later(() => dns.asked.filter((asked) => asked === name).length).toBeGreaterThan(3);
    expect(hosts()).toBe('1234');
    Object.assign(dns.records, twoZones(), { [A]: [['127.0.0.5']] });
    await later(hosts).toBe('534');
    expect(logs.matching(/DNS/)).toEqual([
      expect.stringMatching(cause),
      'log: DNS names the registries again',
    ]);
  });

  it('follow the zones that answer while another does not', async () => {
    const { dns, hosts, later } = await lookUp({ ...twoZones(), [A]: undefined });
    expect(hosts()).toBe('34');
    dns.records[B] = [['127.0.0.6']];
    await later(hosts).toBe('6');
  });

  it('take over from the service URLs once DNS answers', async () => {
    const { dns, hosts, later } = await lookUp(
      {},
      { serviceUrl: { defaultZone: 'http://127.0.0.8/e' } },
    );
    expect(hosts()).toBe('8');
    Object.assign(dns.records, oneHost());
    await later(hosts).toBe('1');
  });

  it.each([
    [{ eurekaServerDnsName: '' }, /needs eureka.client.eureka-server-dns-name/],
    [{ dns: { servers: 'localhost' } }, /dns.servers must be IP addresses/],
    [{ dns: { servers: '127.0.0.1:0' } }, /dns.servers must be IP addresses/],
  ])('are refused with %o', async (client, cause) => {
    await expect(lookUp({}, client)).rejects.toThrow(cause);
  });

  it.each([true, false])('are copied before a node opens (DNS up at start: %s)', async (isUp) => {
    const peer = await startRegistry();
    await peer.register('STOCK', '1');
    const dns = await startDns(isUp ? oneHost() : {});
    const quiet = { registerWithEureka: false, fetchRegistry: false };
    const node = await startRegistry({ client: { ...viaDns(dns.address, peer.port), ...quiet } });
    Object.assign(dns.records, oneHost());
    await node.app.get(EurekaServerBootstrap).whenOpen();
    expect(node.registry.getApplication('STOCK')).toBeDefined();
    expect(node.app.get(PeerEurekaNodes).getPeers()).toMatchObject([{ url: peer.serviceUrl }]);
    await node.register('STOCK', '2');
    await expect.poll(() => idsAt(peer, 'apps')).toEqual(['1', '2']);
  });
});
