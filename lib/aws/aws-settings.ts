import type { Options, Values } from '../config/schema.js';
import { SettingsError } from '../config/settings.error.js';
import type { Settings } from '../config/settings.js';
import { addressKeyOf, awsInstanceSchema, awsSchema, awsServerSchema } from './aws.schema.js';

/** The tree under `eureka:` in YAML, in camelCase. What is set here wins over all other sources. */
export interface EurekaAwsOptions {
  /** How the module reaches AWS. */
  aws?: Options<typeof awsSchema>;
  /** Which of the machine's addresses is advertised. */
  instance?: Options<typeof awsInstanceSchema>;
  /** A registry's credentials, binder and auto-scaling groups. */
  server?: Options<typeof awsServerSchema>;
}

export type AwsServerConfig = Values<typeof awsServerSchema>;

export interface AwsSettings extends Values<typeof awsSchema> {
  readonly addressKeys: readonly string[];
  /** Only on a registry. */
  readonly server?: AwsServerConfig;
  /** Whether the user has chosen a binding strategy, rather than left the default. */
  readonly asksForBinding?: boolean;
}

/** Binds and checks the keys. It calls nothing. */
export function bindAwsSettings(
  settings: Settings,
  runsRegistry: boolean,
  options: EurekaAwsOptions = {},
): AwsSettings {
  const aws = settings.bind('eureka.aws', awsSchema, options.aws);
  for (const root of ['cloud.aws', 'spring.cloud.aws']) {
    for (const group of ['region', 'credentials']) settings.listUnread(`${root}.${group}`);
  }
  const instance = settings.bind('eureka.instance', awsInstanceSchema, options.instance);
  const addressKeys = instance.defaultAddressResolutionOrder.flatMap((n) => addressKeyOf(n) ?? []);
  if (!runsRegistry) {
    if (options.server) throw new SettingsError('The option server needs EurekaServerModule');
    return { ...aws, addressKeys };
  }
  const server = settings.bind('eureka.server', awsServerSchema, options.server);
  if (!server.awsAccessId !== !server.awsSecretKey) {
    throw new SettingsError(
      'eureka.server needs both aws-access-id and aws-secret-key, or neither',
    );
  }
  const asksForBinding = settings.isSet('eureka.server.binding-strategy');
  return { ...aws, addressKeys, server, asksForBinding };
}
