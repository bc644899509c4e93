import type { Schema } from '../../config/schema.js';
import { setting } from '../../config/setting.js';
import { isToken } from '../../protocol/header-text.js';

function names(fallback: readonly string[] = []): ReturnType<typeof setting.list> {
  return setting.refine(setting.list(fallback), (list) =>
    list.every(isToken) ? undefined : 'must be a list of names, or "*"',
  );
}

export const corsSchema = {
  /** The origins whose pages may call, such as `https://shop.example.com`, or `*` for all. */
  allowedOrigins: setting.list([]),
  /** Origins in which `*` stands for any text. They may end in `:[8080,8081]` or `:[*]`. */
  allowedOriginPatterns: setting.list([]),
  /** The methods that those pages may use, or `*`. Default: `GET` and `HEAD`. */
  allowedMethods: names(),
  /** The request headers that a preflight grants, or `*`. */
  allowedHeaders: names(),
  /** The response headers that those pages may read. */
  exposedHeaders: names(),
  /** Let those pages send cookies and logins. */
  allowCredentials: setting.flag(),
  /** Let public pages call a gateway in a private network. */
  allowPrivateNetwork: setting.flag(),
  /** How long a browser may remember the answer to a preflight. */
  maxAge: setting.seconds(undefined, { min: -1 }),
} satisfies Schema;

/**
 * These keys mean the same below `zuul` and below the older `spring.cloud.gateway`.
 * @prefix spring.cloud.gateway.server.webflux
 */
export const edgeSchema = {
  globalcors: {
    /** By path pattern, written as `'[/**]'`. The first that matches counts. */
    corsConfigurations: setting.map(corsSchema),
    /** Also answer the preflights that match no route. */
    addToSimpleUrlHandlerMapping: setting.flag(),
  },
  /** Turn a target's `Location` into the path by which callers reach it. */
  rewriteLocation: setting.flag(),
  /** Turn the `Path` of a target's cookies into the path by which callers reach it. */
  rewriteCookiePaths: setting.flag(),
  accessLog: {
    /** Log one line for each routed request. */
    enabled: setting.flag(),
  },
  metrics: {
    /** Count and time the requests of each route. */
    enabled: setting.flag(),
  },
} satisfies Schema;
