import type { Schema } from '../../config/schema.js';
import { noEffect, setting } from '../../config/setting.js';

/**
 * Who may call the registry. Without any user, here or under `spring.security.user`, anyone may.
 *
 * @prefix eureka.server.security
 */
export const securitySchema = {
  /** The callers, by name. */
  users: setting.map({
    /** For a Basic login under the user's name: plain text, or `{bcrypt}` and a hash. */
    password: setting.secret(),
    /** For `Authorization: Bearer`. */
    token: setting.secret(),
    /** One or more of `read`, `register`, `admin` and `peer`. */
    roles: setting.list([]),
    /** The app names and VIP addresses that `register` covers, in any case; `*` is any text. */
    apps: setting.list(['*']),
  }),
} satisfies Schema;

/**
 * Spring's one user of a registry, who has every role.
 *
 * @prefix spring.security.user
 */
export const springUserSchema = {
  /** The name for a Basic login. */
  name: setting.text('user'),
  /** Turns the login on. It is plain text, with or without `{noop}` before it, or `{bcrypt}` and a hash. */
  password: setting.secret(),
  roles: noEffect('this user has every role'),
} satisfies Schema;

/**
 * The same user as Spring Boot 1.x names it. `spring.security.user` wins.
 *
 * @prefix security
 */
export const bootOneSecuritySchema = {
  user: {
    /** The name for a Basic login. */
    name: setting.text('user'),
    /** Turns the login on. */
    password: setting.secret(),
    role: noEffect('this user has every role'),
  },
  basic: {
    /** `false` turns this user's login off. `true` stops the start if there is no user. */
    enabled: setting.flag(),
  },
} satisfies Schema;
