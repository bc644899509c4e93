import { expect, it } from 'vitest';
import { createSettings } from '../../config/settings.js';
import { readRedis } from './spring-redis.js';

const read = (properties: Record<string, unknown>) =>
  readRedis(createSettings({ properties, env: {} }), {
    url: undefined,
    timeout: 250,
    whenDown: 'local',
  });

it.each([
  [{ 'spring.data.redis': { host: 'a', ssl: { enabled: true } } }, true],
  [{ 'spring.data.redis': { host: 'a', ssl: { bundle: 'own' } } }, true],
  [{ 'spring.redis': { host: 'a', ssl: true } }, true],
  [{ 'spring.data.redis': { host: 'a', ssl: { enabled: false } } }, false],
])('reads from %j whether to use TLS', (properties, usesTls) => {
  const server = read(properties)?.server;
  expect([server?.host, server?.tls !== undefined]).toEqual(['a', usesTls]);
});

it.each([
  [{ 'spring.data.redis.cluster.nodes': 'a:1' }, /cannot use a Redis Cluster/],
  [{ 'spring.data.redis.sentinel.master': 'main' }, /needs both master and nodes/],
])('refuses %j', (properties, cause) => {
  expect(() => read(properties)).toThrow(cause);
});
