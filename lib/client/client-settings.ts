import type { Values } from '../config/schema.js';
import { noEffect } from '../config/setting.js';
import { SettingsError } from '../config/settings.error.js';
import type { Settings } from '../config/settings.js';
import { clientSchema, DEFAULT_DRAIN_MS } from './client.schema.js';
import { chooseAddress, type DetectedAddress } from './instance/address-choice.js';
import type { HostLocation } from './instance/host-locator.js';
import { defaultInstanceId } from './instance/instance-id.js';
import { instanceSchema } from './instance/instance.schema.js';
import { type Network, systemNetwork } from './instance/network.js';
import { likelyMistakes } from './likely-mistakes.js';
import { isInWatchMode, pm2KillTimeout } from './registration/supervisors.js';
import {
  cloudFoundrySchema,
  inetUtilsSchema,
  managementSchema,
  registryOnlySchema,
  springSchema,
  webServerSchema,
} from './spring.schema.js';
import { listUnreadSpringKeys } from './spring-sections.js';
import { type Endpoint, resolveEndpoints } from './transport/endpoint.js';

/**
 * The part of PM2's kill time-out that is reserved for going `DOWN`, cancelling and the app's
 * hooks.
 */
const PM2_RESERVE_MS = 600;
const DEFAULT_SERVICE_URL = 'http://localhost:8761/eureka/';

/** All that the client was configured with, checked. */
export abstract class ClientSettings {
  abstract readonly client: Values<typeof clientSchema>;
  abstract readonly instance: Values<typeof instanceSchema>;
  abstract readonly spring: Values<typeof springSchema>;
  abstract readonly webServer: Values<typeof webServerSchema>;
  abstract readonly management: Values<typeof managementSchema>['server'];
  abstract readonly cloudFoundry: Values<typeof cloudFoundrySchema>;
  /** As configured. `ServerEndpoints` has the current ones. */
  abstract readonly endpoints: readonly Endpoint[];
  /** Why the address was chosen; absent if the user gave a host name or an address. */
  abstract readonly addressReason?: string;
  /** What the data centre says of this machine, if it was asked. */
  abstract readonly location?: HostLocation;
  abstract readonly runsRegistry: boolean;
  /** A development tool restarts the app whenever a file is saved. */
  abstract readonly inWatchMode: boolean;
  /** These two take the master switches into account. */
  abstract readonly registers: boolean;
  abstract readonly fetches: boolean;
}

interface Surroundings {
  readonly runsRegistry: boolean;
  readonly network?: Network;
  readonly location?: HostLocation;
}

/** Detects the address and binds all the client's keys. It never calls a registry. */
export async function resolveClientSettings(
  settings: Settings,
  { runsRegistry, network = systemNetwork, location }: Surroundings,
): Promise<ClientSettings> {
  const env = (name: string): string | undefined => settings.getAsTyped(name);
  const killTimeout = runsRegistry ? undefined : pm2KillTimeout(env);
  if (killTimeout !== undefined) addPm2Defaults(settings, killTimeout);
  addRoleDefaults(settings, runsRegistry);
  // The best address is the one that routes to the registry. But the registry's URL may hold a
  // placeholder for that address, so choose one without the route first.
  const filters = settings.bind('spring.cloud.inetutils', inetUtilsSchema);
  let address: DetectedAddress = location ?? chooseAddress(network, filters);
  addAddressDefaults(settings, address);
  let connection = bindConnection(settings);
  const addressKeys = ['eureka.instance.ip-address', 'spring.cloud.client.ip-address'];
  const [registry] = connection.endpoints;
  if (
    registry &&
    !location &&
    (connection.registers || connection.fetches) &&
    !addressKeys.some((key) => settings.isSet(key))
  ) {
    const { hostname } = new URL(registry.url);
    const routed = await network.sourceAddressFor(hostname, filters.timeoutSeconds * 1000);
    address = chooseAddress(network, filters, routed);
    addAddressDefaults(settings, address);
    connection = bindConnection(settings);
  }

  if (runsRegistry && connection.client.shouldEnforceFetchRegistryAtInit) {
    throw new SettingsError(
      'eureka.client.should-enforce-fetch-registry-at-init cannot hold on a registry, which may be its own source',
    );
  }

  settings.bind('eureka', registryOnlySchema);
  settings.bind('eureka', { aws: noEffect('only EurekaAwsModule reads it') });
  listUnreadSpringKeys(settings);
  const hostKeys = ['eureka.instance.hostname', 'spring.cloud.client.hostname'];
  const resolved: ClientSettings = {
    ...connection,
    instance: settings.bind('eureka.instance', instanceSchema),
    webServer: settings.bind('server', webServerSchema),
    management: settings.bind('management', managementSchema).server,
    cloudFoundry: settings.bind('vcap.application', cloudFoundrySchema),
    addressReason: [...addressKeys, ...hostKeys].some((key) => settings.isSet(key))
      ? undefined
      : address.reason,
    location,
    runsRegistry,
    inWatchMode: connection.registers && isInWatchMode(env),
  };
  if (
    connection.registers &&
    killTimeout !== undefined &&
    connection.client.shutdown.drain >= killTimeout
  ) {
    settings.warn(
      `PM2 kills this app ${killTimeout} ms after it asks it to stop, which is before ` +
        'eureka.client.shutdown.drain ends. Raise kill_timeout',
    );
  }
  describeExpectedId(settings, resolved);
  for (const mistake of likelyMistakes(settings, resolved)) settings.warn(mistake);
  return resolved;
}

/** The same settings at another address. The id is kept, or the old record would stay listed. */
export function relocateSettings(
  settings: Settings,
  resolved: ClientSettings,
  location: HostLocation,
): ClientSettings {
  addAddressDefaults(settings, location);
  const { instanceId } = resolved.instance;
  const instance = { ...settings.bind('eureka.instance', instanceSchema), instanceId };
  return Object.assign({}, resolved, { instance, location });
}

function bindConnection(
  settings: Settings,
): Pick<ClientSettings, 'client' | 'spring' | 'endpoints' | 'registers' | 'fetches'> {
  const client = settings.bind('eureka.client', clientSchema);
  const spring = settings.bind('spring', springSchema);
  const enabled = client.enabled && spring.cloud.discovery.enabled;
  const registers = enabled && client.registerWithEureka;
  const fetches = enabled && client.fetchRegistry;
  const endpoints = resolveEndpoints(client);
  if ((registers || fetches) && endpoints.length === 0 && !client.useDnsForFetchingServiceUrls) {
    throw new SettingsError(
      'eureka.client.service-url names no registry; give one, or set eureka.client.enabled=false',
    );
  }
  return { client, spring, endpoints, registers, fetches };
}

function addPm2Defaults(settings: Settings, killTimeout: number): void {
  const longest = Math.max(killTimeout - PM2_RESERVE_MS, 0);
  if (longest >= DEFAULT_DRAIN_MS) return;
  settings.addDefaults('default under PM2', { 'eureka.client.shutdown.drain': longest });
}

function addRoleDefaults(settings: Settings, runsRegistry: boolean): void {
  const switches = ['eureka.client.register-with-eureka', 'eureka.client.fetch-registry'];
  if (runsRegistry)
    settings.addDefaults('default of a registry', { 'eureka.client.shutdown.drain': 0 });
  const { useDnsForFetchingServiceUrls } = clientSchema;
  const source = settings.bind('eureka.client', { useDnsForFetchingServiceUrls });
  if (source.useDnsForFetchingServiceUrls) return;
  if (runsRegistry && !settings.isSet('eureka.client.service-url')) {
    const off = Object.fromEntries(switches.map((key) => [key, false]));
    settings.addDefaults('default of a lone registry', off);
    const { registerWithEureka, fetchRegistry } = clientSchema;
    const asked = settings.bind('eureka.client', { registerWithEureka, fetchRegistry });
    if (!asked.registerWithEureka && !asked.fetchRegistry) return;
  }
  settings.addDefaults('default', { 'eureka.client.service-url.defaultZone': DEFAULT_SERVICE_URL });
}

function addAddressDefaults(settings: Settings, { hostname, ipAddress }: DetectedAddress): void {
  const { namespace, preferIpAddress } = instanceSchema;
  const own = settings.bind('eureka.instance', { namespace, preferIpAddress });
  settings.addDefaults('detected', {
    'spring.cloud.client.hostname': hostname,
    'spring.cloud.client.ip-address': ipAddress,
    'eureka.instance.hostname': '${spring.cloud.client.hostname}',
    'eureka.instance.ip-address': '${spring.cloud.client.ip-address}',
    [`${own.namespace}.hostname`]: own.preferIpAddress
      ? '${eureka.instance.ip-address}'
      : '${eureka.instance.hostname}',
  });
}

/** For `eureka config`. The app itself makes its id later, from the port that it really got. */
function describeExpectedId(settings: Settings, resolved: ClientSettings): void {
  const port = resolved.instance.nonSecurePort || resolved.webServer.port;
  if (!port) return;
  settings.addDefaults('derived', {
    'eureka.instance.instance-id': defaultInstanceId(resolved, port),
  });
  settings.bind('eureka.instance', instanceSchema);
}
