import { describe, expect, it } from 'vitest';
import { createSettings } from '../config/settings.js';
import { resolveClientSettings } from './client-settings.js';
import { describeInstance } from './instance/describe-instance.js';
import { systemNetwork } from './instance/network.js';

async function resolve(
  properties: Record<string, unknown>,
  { routed = '127.0.0.1', runsRegistry = false } = {},
) {
  const network = {
    hostname: () => 'box',
    addresses: () => [
      { name: 'docker0', address: '172.17.0.1' },
      { name: 'eth0', address: '192.0.2.7' },
      { name: 'eth1', address: '10.0.0.7' },
    ],
    sourceAddressFor: async () => routed,
  };
  const settings = createSettings({ env: {}, properties });
  return Object.assign(await resolveClientSettings(settings, { runsRegistry, network }), {
    settings,
  });
}

describe('the own address', () => {
  it.each([
    ['10.0.0.7', {}, '10.0.0.7', /eth1 routes to the registry/],
    ['127.0.0.1', {}, '192.0.2.7', /eth0 is the first/],
    ['10.0.0.7', { ignoredInterfaces: 'eth.*' }, '172.17.0.1', /docker0/],
    ['10.0.0.7', { preferredNetworks: '192.0' }, '192.0.2.7', /eth0/],
    ['192.0.2.7', { useOnlySiteLocalInterfaces: true }, '10.0.0.7', /eth1/],
    ['10.0.0.7', { ignoredInterfaces: '.*' }, '127.0.0.1', /no network interface/],
  ])('with a route from %s and filters %o is %s', async (routed, filters, address, reason) => {
    const resolved = await resolve(
      {
        'spring.cloud.inetutils': filters,
        'eureka.instance.instance-id': '${spring.cloud.client.ip-address}',
      },
      { routed },
    );
    expect(resolved.instance).toMatchObject({ ipAddress: address, instanceId: address });
    expect(resolved.addressReason).toMatch(reason);
  });

  it('is read from the routing table', async () => {
    expect(await systemNetwork.sourceAddressFor('127.0.0.1', 5000)).toBe('127.0.0.1');
  });

  it('is the bound one where the app listens on only one', async () => {
    const resolved = await resolve({});
    const hostOn = (address: string) =>
      describeInstance(resolved, { listening: { address, port: 3000, secure: false } }, '')
        .hostName;
    expect([hostOn('::'), hostOn('10.0.0.7')]).toEqual(['box', '10.0.0.7']);
  });

  it('needs filters that are regular expressions', async () => {
    await expect(resolve({ 'spring.cloud.inetutils.ignored-interfaces': '*x' })).rejects.toThrow(
      /ignored-interfaces must be a list of regular expressions/,
    );
  });
});

describe('the record', () => {
  it("follows Spring's keys and the app's scheme", async () => {
    const resolved = await resolve({
      'spring.application.name': 'orders',
      'eureka.instance': { preferIpAddress: true, homePageUrl: 'https://${eureka.hostname}/' },
    });
    const listening = { address: '::', port: 8443, secure: true };
    const management = { healthPath: '/health' };
    expect(describeInstance(resolved, { listening, management }, '')).toMatchObject({
      instanceId: 'box:orders:8443',
      hostName: '192.0.2.7',
      portEnabled: false,
      securePort: 8443,
      securePortEnabled: true,
      homePageUrl: 'https://192.0.2.7/',
      secureHealthCheckUrl: 'https://192.0.2.7:8443/health',
    });
  });
});

describe('service URLs', () => {
  it.each([
    [{}, false, false, []],
    [{ 'eureka.client.fetch-registry': true }, false, true, ['http://localhost:8761/eureka/']],
    [
      { 'eureka.client.service-url.default-zone': 'http://a/e, http://b/e/' },
      true,
      true,
      ['http://a/e/', 'http://b/e/'],
    ],
  ])('on a registry with %o', async (properties, registers, fetches, urls) => {
    const resolved = await resolve(properties, { runsRegistry: true });
    expect(resolved).toMatchObject({ registers, fetches, client: { shutdown: { drain: 0 } } });
    expect(resolved.endpoints.map(({ url }) => url)).toEqual(urls);
    expect(resolved.settings.report().warnings).toEqual([]);
  });
});

describe('a newcomer', () => {
  it('is warned of a missing name and of a zone that nothing uses', async () => {
    const { settings } = await resolve({
      'eureka.client.availability-zones.eu-west-1': 'eu-west-1a',
      'eureka.client.service-url.eu-west-1a': 'http://localhost:1/eureka/',
      'eureka.client.service-url.defaultZon': 'http://localhost:2/eureka/',
    });
    expect(settings.report().warnings).toEqual([
      expect.stringContaining('registers as UNKNOWN'),
      expect.stringContaining('service-url.defaultZon is not used'),
    ]);
  });

  it.each([
    ['http://localhost:1/eureka/', [expect.stringContaining('password is not used')]],
    ['http://orders:${eureka.client.password}@localhost:1/eureka/', []],
  ])('is warned of a password that nothing uses, with %s', async (url, warnings) => {
    const { settings } = await resolve({
      'spring.application.name': 'orders',
      'eureka.client.password': 'secret',
      'eureka.client.service-url.defaultZone': url,
    });
    expect(settings.report().warnings).toEqual(warnings);
  });

  const resolveIn = (variables: Record<string, string>) => {
    const settings = createSettings({
      env: { ...variables, SPRING_APPLICATION_NAME: 'a', EUREKA_INSTANCE_IPADDRESS: '127.0.0.1' },
    });
    return { settings, resolved: resolveClientSettings(settings, { runsRegistry: false }) };
  };

  it.each([
    ['nest start --watch', true],
    ['PORT=${PORT} nest start --debug -w', true],
    ['node /app/node_modules/@nestjs/cli/bin/nest.js start orders -b swc -w', true],
    ['nodemon dist/main.js', true],
    ['tsx watch src/main.ts', true],
    ['nest start', false],
    ['tsx src/main.ts watch', false],
    ['node dist/main', false],
  ])('running "%s" is watch mode: %s', async (script, expected) => {
    const { resolved } = resolveIn({ npm_lifecycle_script: script });
    expect((await resolved).inWatchMode).toBe(expected);
  });

  it.each([
    [{}, 2000, 0],
    [{ pm_id: '0' }, 1000, 0],
    [{ pm_id: '0', kill_timeout: '10000' }, 2000, 0],
    [{ pm_id: '0', EUREKA_CLIENT_SHUTDOWN_DRAIN: '5s' }, 5000, 1],
  ])('with %j drains for %d ms, with %d warnings', async (env, drain, warnings) => {
    const { settings, resolved } = resolveIn(env);
    expect((await resolved).client.shutdown.drain).toBe(drain);
    expect(settings.report().warnings).toHaveLength(warnings);
  });
});
