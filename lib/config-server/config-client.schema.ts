import { tlsKeys } from '../client/transport/tls-keys.js';
import type { Schema, Values } from '../config/schema.js';
import { noEffect, setting } from '../config/setting.js';

/**
 * The client of a Spring Cloud Config Server. These keys are read from local sources only.
 * @prefix spring.cloud.config
 */
export const configClientSchema = {
  /** `false` asks no server. Unset, one is asked if an import, `uri` or discovery names it. */
  enabled: setting.flag(),
  /** The servers, tried in order. A URL in `spring.config.import` takes their place. */
  uri: setting.list(['http://localhost:8888']),
  /** `always` tries the next URL after any failure; `connection-timeout-only` if no answer came. */
  multipleUriStrategy: setting.choice(['always', 'connection-timeout-only'], 'always'),
  /** The application to ask for. */
  name: setting.text('${spring.application.name:application}'),
  /** The profiles to ask for; otherwise the active ones. */
  profile: setting.list([]),
  /** A branch, tag or folder. Of several, the first that the server has is used. */
  label: setting.list([]),
  /** Ask for all labels in one request, and have the server merge them. */
  sendAllLabels: setting.flag(false),
  /** The user of the Basic login; otherwise the one in the URL, or `user`. */
  username: setting.text(),
  /** The password of the Basic login; otherwise the one in the URL. */
  password: setting.secret(),
  /** Sent as `X-Config-Token`, for a Vault back end. */
  token: setting.secret(),
  /** Further request headers, such as `Authorization`. */
  headers: setting.map(setting.secret()),
  tls: tlsKeys,
  /** The longest wait for a connection. Unset or 0: 10000 with `fail-fast`, else 5000. */
  requestConnectTimeout: setting.millis(undefined, { min: 0 }),
  /** The longest further wait for the answer. Unset or 0: 185000 with `fail-fast`, else 10000. */
  requestReadTimeout: setting.millis(undefined, { min: 0 }),
  /** Stop the start if no server gives the settings, after the attempts that `retry` allows. */
  failFast: setting.flag(false),
  retry: {
    /** How often the servers are tried at start, with `fail-fast`. */
    maxAttempts: setting.integer(6),
    /** The pause after the first attempt. */
    initialInterval: setting.millis(1000),
    /** Each pause is this many times the one before. */
    multiplier: setting.refine(setting.text('1.1'), (text) =>
      Number(text) >= 1 ? undefined : 'must be a number of at least 1',
    ),
    /** The longest pause. */
    maxInterval: setting.millis(2000),
    /** Lengthen each pause by a random factor of up to `multiplier`. */
    useRandomPolicy: setting.flag(false),
  },
  discovery: {
    /** Find the servers in the registry, in place of `uri`. */
    enabled: setting.flag(false),
    /** The name that they register under. */
    serviceId: setting.text('configserver'),
  },
  backup: {
    /** Where to save the servers' answers, to start from while none answers. Not in Spring. */
    path: setting.text(),
  },
  importCheck: noEffect('an app without an import is never refused'),
  sendState: noEffect('no state is kept between requests'),
  mediaType: noEffect('plain JSON is asked for'),
  charset: noEffect('answers are read as UTF-8'),
  initializeOnContextRefresh: noEffect('only an import lets the server choose profiles'),
} satisfies Schema;

export type ConfigClientSettings = Values<typeof configClientSchema>;
