import { withoutBrackets } from '../../common/ip-address.js';
import { setting } from '../../config/setting.js';
import { SettingsError } from '../../config/settings.error.js';
import type { Settings } from '../../config/settings.js';
import type { RedisSettings } from './redis-link.js';
import { springRedisSchema } from './spring-redis.schema.js';

/** The second is that of Spring Boot 2. */
const PREFIXES = ['spring.data.redis', 'spring.redis'];

/** The Redis that Spring's keys name, else the one of `zuul.ratelimit`, if any. */
export function readRedis(settings: Settings, ofZuul: RedisSettings): RedisSettings | undefined {
  const prefix = PREFIXES.find((each) => settings.isSet(each));
  if (!prefix) return ofZuul.url ? ofZuul : undefined;
  if (settings.isSet(`${prefix}.cluster.nodes`)) {
    throw new SettingsError(`${prefix}.cluster: RequestRateLimiter cannot use a Redis Cluster`);
  }
  const redis = settings.bind(prefix, springRedisSchema);
  settings.listUnread(prefix);
  const { sentinel } = redis;
  // Spring Boot 2 has a plain flag. In later versions a bundle turns TLS on too.
  const usesTls =
    redis.ssl.enabled ||
    settings.bind(prefix, { ssl: setting.flag(false) }).ssl ||
    settings.isSet(`${prefix}.ssl.bundle`);
  const sentinels = sentinel.nodes.map((node) => {
    const [host, port] = node.split(/:(?=\d+$)/);
    return { host: host && withoutBrackets(host), port: Number(port) };
  });
  if ((sentinel.master === undefined) !== (sentinels.length === 0)) {
    throw new SettingsError(`${prefix}.sentinel needs both master and nodes`);
  }
  return {
    url: redis.url,
    timeout: redis.timeout || ofZuul.timeout,
    whenDown: ofZuul.whenDown,
    server: {
      host: redis.host ?? 'localhost',
      port: redis.port,
      db: redis.database,
      username: redis.username,
      password: redis.password,
      ...(usesTls && { tls: {}, enableTLSForSentinelMode: true }),
      ...(sentinel.master && {
        name: sentinel.master,
        sentinels,
        sentinelUsername: sentinel.username,
        sentinelPassword: sentinel.password,
      }),
    },
  };
}
