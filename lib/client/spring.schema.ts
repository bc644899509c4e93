import type { Schema } from '../config/schema.js';
import { noEffect, setting } from '../config/setting.js';

const patterns = setting.refine(setting.list([]), (texts) => {
  try {
    texts.forEach((text) => new RegExp(text));
    return undefined;
  } catch {
    return 'must be a list of regular expressions';
  }
});

/**
 * Spring's keys that name the app and switch the client.
 * @prefix spring
 */
export const springSchema = {
  application: {
    /** The app's name, its VIP addresses and the middle of its instance id. */
    name: setting.text(),
    /** Replaces the port in the instance id. */
    instanceId: setting.text(),
  },
  cloud: {
    client: {
      /** The machine's name; for placeholders, and the start of the instance id. */
      hostname: setting.text(),
      /** The detected address; for placeholders. */
      ipAddress: setting.text(),
    },
    discovery: {
      /** `false` turns the client off. */
      enabled: setting.flag(true),
    },
    serviceRegistry: {
      autoRegistration: {
        /** With `false` the app registers only when it calls `ServiceRegistry.register()`. */
        enabled: setting.flag(true),
      },
    },
  },
} satisfies Schema;

/**
 * How the app's own address is chosen.
 * @prefix spring.cloud.inetutils
 */
export const inetUtilsSchema = {
  /** Regular expressions for whole names of interfaces to skip. */
  ignoredInterfaces: patterns,
  /** Prefixes or regular expressions, one of which the address must match. */
  preferredNetworks: patterns,
  /** Take only a private address. It overrides `preferred-networks`. */
  useOnlySiteLocalInterfaces: setting.flag(false),
  /** The longest wait for the registry's name to resolve while the address is chosen. */
  timeoutSeconds: setting.seconds(1, { min: 0 }),
  /** The host name when no interface qualifies. */
  defaultHostname: setting.text('localhost'),
  /** The address when no interface qualifies. */
  defaultIpAddress: setting.text('127.0.0.1'),
} satisfies Schema;

/**
 * Where the app is reached.
 * @prefix server
 */
export const webServerSchema = {
  /** The port advertised by an app that listens on no TCP port of Nest's. */
  port: setting.port(),
  servlet: {
    /** The prefix of the advertised status and health URLs, in place of the global prefix. */
    contextPath: setting.formerly('server.context-path', setting.text()),
  },
} satisfies Schema;

/**
 * Where the status and health URLs are.
 * @prefix management
 */
export const managementSchema = {
  server: {
    /** A port of their own; 0 picks a free one, and -1 turns them off. */
    port: setting.formerly('management.port', setting.integer(undefined, { min: -1, max: 65_535 })),
    /** Their prefix on that port. */
    basePath: setting.formerly('management.context-path', setting.text()),
    servlet: {
      /** The older name of `base-path`, which it overrides. */
      contextPath: setting.text(),
    },
  },
} satisfies Schema;

/**
 * Cloud Foundry.
 * @prefix vcap.application
 */
export const cloudFoundrySchema = {
  /** Replaces the whole default instance id. */
  instanceId: setting.text(),
} satisfies Schema;

const REGISTRY_ONLY = noEffect('only a registry reads it');

/**
 * A registry's keys, met in a file that a client shares with it.
 * @prefix eureka
 */
export const registryOnlySchema = {
  server: REGISTRY_ONLY,
  dashboard: REGISTRY_ONLY,
  environment: REGISTRY_ONLY,
  datacenter: REGISTRY_ONLY,
} satisfies Schema;
