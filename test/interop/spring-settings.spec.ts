import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { EurekaClientModule } from '../../lib/client/index.js';
import { startApp } from '../support/apps.js';
import { configFolder } from '../support/config-folder.js';
import { freePort } from '../support/ports.js';
import { startRegistry } from '../support/registry.js';
import { buildSpring, LOOPBACK_SETTINGS, startSpringClient } from './support/spring.js';

const APPLICATION_YML = `
spring:
  application.name: \${SERVICE:order-desk}
  profiles.group.prod: [zoned]
  datasource.url: \${NOT_SET_ANYWHERE}
team.name: checkout
eureka:
  instance:
    metadataMap:
      team: \${TEAM:\${team.name:nobody}}
      my.dotted-Key: kept as typed
      '[a/b]': <&订单>
      version: '1.10'
      canary: true
      address: \${spring.cloud.client.ip-address}:\${server.port}
      empty: ''
---
spring.config.activate.on-profile: '!prod & !edge'
eureka.instance.metadata-map.stage: test
---
spring.config.activate.on-profile: prod
server.servlet.context-path: /desk
eureka.instance:
  instance-id: \${spring.application.name}:\${POD:none}:\${server.port}
  prefer-ip-address: true
  app-group-name: shop
  lease-renewal-interval-in-seconds: \${RENEWAL:10}
  lease_expiration_duration_in_seconds: 45
  metadata-map:
    stage: prod
    team: \${team.name}-on-call
---
spring.config.activate.on-profile: zoned
eureka.instance.metadata-map.zone: \${ZONE}
---
spring.config.activate.on-profile: edge
eureka.instance:
  appname: front
  virtual-host-name: front,www
  secure-port-enabled: true
  secure-port: 8443
  initial-status: out-of-service
  home-page-url: https://\${eureka.instance.hostname}/home
  status-page-url-path: /about
  health-check-url-path: /ping
  metadata-map.release: 1.10
`;

interface Case {
  title: string;
  env: Record<string, string>;
  /** Where the records differ on purpose. */
  differences?: (
    port: number,
  ) => Record<'spring' | 'nest', { secureHealthCheckUrl: string; metadata: object }>;
}

const CASES: Case[] = [
  { title: 'no profile', env: {} },
  {
    title: 'a profile group and variables',
    env: {
      SPRING_PROFILES_ACTIVE: 'prod',
      SERVICE: 'Orders',
      POD: 'pod-7',
      ZONE: 'eu-1',
      EUREKA_INSTANCE_LEASEEXPIRATIONDURATIONINSECONDS: '60',
      EUREKA_INSTANCE_METADATAMAP_RACK: 'r2',
    },
  },
  {
    title: 'a secure port and own URLs',
    env: { SPRING_PROFILES_ACTIVE: 'edge' },
    // Spring names the plain port in an https URL, and reads unquoted metadata as a number.
    differences: (port) => ({
      spring: {
        secureHealthCheckUrl: `https://localhost:${port}/ping`,
        metadata: { release: '1.1' },
      },
      nest: { secureHealthCheckUrl: 'https://localhost:8443/ping', metadata: { release: '1.10' } },
    }),
  },
];

/** The only record of a registry, less its times. */
async function recordIn({ json }: Awaited<ReturnType<typeof startRegistry>>) {
  const only = async () => (await json('apps')).applications.application[0]?.instance[0];
  await expect.poll(only).toMatchObject({ status: expect.not.stringMatching('STARTING') });
  const timeless = JSON.stringify(await only(), (key, value) =>
    key.endsWith('Timestamp') ? undefined : value,
  );
  return JSON.parse(timeless);
}

describe.each(['client-5', 'client-4'] as const)(
  'one application.yml in Spring %s and Nest',
  (module) => {
    beforeAll(() => buildSpring(module));

    it.each(CASES)('gives the same record with $title', async ({ env, differences }) => {
      const directory = configFolder({ 'application.yml': APPLICATION_YML });
      const port = await freePort();

      const first = await startRegistry();
      const spring = await startSpringClient(first.serviceUrl, {
        module,
        port,
        env,
        cwd: directory,
      });
      onTestFinished(spring.kill);
      const fromSpring = await recordIn(first);
      await spring.kill();

      const second = await startRegistry();
      const properties = {
        ...LOOPBACK_SETTINGS,
        'server.port': port,
        'eureka.client.service-url.defaultZone': second.serviceUrl,
        'eureka.client.shutdown.drain': 0,
      };
      const client = EurekaClientModule.forRoot({ config: { directory, env, properties } });
      await startApp({ imports: [client] }, { port });
      const apart = differences?.(port);
      expect(fromSpring).toMatchObject(apart?.spring ?? {});
      const metadata = { ...fromSpring.metadata, ...apart?.nest.metadata };
      expect(await recordIn(second)).toEqual({ ...fromSpring, ...apart?.nest, metadata });
    });
  },
);
