import type { Schema } from '../../config/schema.js';
import { noEffect, setting } from '../../config/setting.js';
import { checkCriteria } from './criteria.js';

export const redisUrl = setting.refine(setting.secret(), (url) =>
  /^rediss?:\/\//.test(url) && URL.canParse(url) ? undefined : 'must be a redis: or rediss: URL',
);

export const policySchema = {
  /** Requests in each window. */
  limit: setting.integer(undefined, { min: 0 }),
  /** The length of the window, which starts with its first request. */
  refreshInterval: setting.seconds(60, { max: 2_000_000 }),
  /** What is counted apart: `origin`, `user`, `url`, `http_method` or `http_header=<name>`. */
  type: setting.refine(setting.list([]), checkCriteria),
  quota: noEffect('only requests are counted'),
  breakOnMatch: noEffect('every policy that matches counts'),
} satisfies Schema;

export const rateLimitSchema = {
  /** With `false`, no policy holds. */
  enabled: setting.flag(true),
  /** A list of policies for each route that has none of its own. */
  defaultPolicyList: setting.map(policySchema),
  /** A list of policies by route id. */
  policyList: setting.map(setting.map(policySchema)),
  /** Where the counts are kept. Unless set: `REDIS` if `redis.url` is set, else `IN_MEMORY`. */
  repository: setting.choice(['IN_MEMORY', 'REDIS']),
  /** Starts each key in Redis. Gateways with the same one share their counts. Default: the app's name. */
  keyPrefix: setting.text(),
  /** Tell callers of their limit in `X-RateLimit-Limit`, `-Remaining` and `-Reset`. */
  addResponseHeaders: setting.flag(true),
  redis: {
    /** Such as `redis://:password@host:6379/0`; `rediss:` for TLS. */
    url: redisUrl,
    /** The longest wait for Redis. */
    timeout: setting.duration(250),
    /** Without Redis: count in this gateway alone, let everything pass, or answer 503. */
    whenDown: setting.choice(['local', 'allow', 'refuse'], 'local'),
  },
  behindProxy: noEffect('zuul.trusted-proxies says whose X-Forwarded-For counts'),
} satisfies Schema;
