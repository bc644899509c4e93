import type { Schema } from '../../config/schema.js';
import { setting } from '../../config/setting.js';
import { redisUrl } from './rate-limit.schema.js';

/** @prefix spring.data.redis */
export const springRedisSchema = {
  /** Where `RequestRateLimiter` keeps its buckets, as in `redis://:password@host:6379/0`. It wins over the other keys. */
  url: redisUrl,
  /** The server's name or address. Default: `localhost`. Without any key here, the buckets are kept in memory. */
  host: setting.text(),
  /** The server's port. */
  port: setting.port(6379),
  /** The number of the database. */
  database: setting.integer(0, { min: 0 }),
  /** The login's name. */
  username: setting.text(),
  /** The login's password. */
  password: setting.secret(),
  /** The longest wait for Redis. Default: `zuul.ratelimit.redis.timeout`. */
  timeout: setting.duration(),
  ssl: {
    /** Connect with TLS. */
    enabled: setting.flag(false),
  },
  sentinel: {
    /** The name under which the sentinels know the server. */
    master: setting.text(),
    /** The sentinels, each as `host:port`. */
    nodes: setting.refine(setting.list([]), (nodes) =>
      nodes.every((node) => /^.+:\d+$/.test(node)) ? undefined : 'must list host:port',
    ),
    /** The name of the sentinels' own login. */
    username: setting.text(),
    /** Its password. */
    password: setting.secret(),
  },
} satisfies Schema;
