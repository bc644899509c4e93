import { resolveClientSettings } from '../client/client-settings.js';
import { instancesIn } from '../client/discovery/instance-records.js';
import { toServiceInstance } from '../client/discovery/service-instance.js';
import { DnsLookup } from '../client/transport/dns-lookup.js';
import type { Endpoint } from '../client/transport/endpoint.js';
import { RegistryApi } from '../client/transport/registry-api.js';
import { ServerEndpoints } from '../client/transport/server-endpoints.js';
import type { Clock } from '../common/clock.js';
import { describeError, printable } from '../common/log-text.js';
import { descend, matchAll } from '../config/property.js';
import { Settings } from '../config/settings.js';
import type { Sources } from '../config/sources/sources.js';
import type { InstanceInfo } from '../protocol/instance.js';
import type { RecordMemory } from '../protocol/listing.parser.js';
import type { ConfigClientSettings } from './config-client.schema.js';
import { serverAt } from './servers.js';

const MAX_SERVERS = 5;
const NO_MEMORY: RecordMemory = { recall: (text, read) => read(text) };
/** Finding the registry needs none of these, and their placeholders may need the server's values. */
const OWN_INSTANCE = ['eureka.instance', 'server', 'management'];

/** The Config Servers that are up, by the registry that the local sources name. */
export async function discoverServers(
  local: Sources,
  client: ConfigClientSettings,
  clock: Clock,
): Promise<Endpoint[]> {
  const { serviceId } = client.discovery;
  const instances = await lookUp(serviceId, local, clock).catch((error: unknown) => {
    throw new Error(`the registry could not be asked for the server: ${describeError(error)}`);
  });
  if (instances.length === 0) {
    throw new Error(`the registry has no instance of ${printable(serviceId)} that is up`);
  }
  return instances.slice(0, MAX_SERVERS).map((info, index) => {
    const { uri, metadata } = toServiceInstance(info);
    const { configPath = '', user: username, password } = metadata;
    const login = password === undefined ? client : { username, password };
    return serverAt(`${uri}/${configPath.replace(/^\/+/, '')}`, index, login);
  });
}

async function lookUp(serviceId: string, local: Sources, clock: Clock): Promise<InstanceInfo[]> {
  const settings = await resolveClientSettings(registrySettings(local), { runsRegistry: false });
  const endpoints = new ServerEndpoints(settings);
  if (settings.client.useDnsForFetchingServiceUrls) {
    endpoints.replace((await new DnsLookup(settings.client).find()).endpoints);
  }
  const api = new RegistryApi(clock, settings, endpoints);
  const { signal } = new AbortController();
  try {
    let found = instancesIn(await api.fetchApplication(serviceId, signal, NO_MEMORY));
    if (found.length === 0) found = instancesIn(await api.fetchRegistries(serviceId, signal));
    return found.filter(({ status }) => status === 'UP');
  } finally {
    api.onApplicationShutdown();
  }
}

function registrySettings(local: Sources): Settings {
  const all = matchAll(local.layers);
  const own = new Set(OWN_INSTANCE.flatMap((key) => descend(all, key)).map((at) => at.property));
  const layers = local.layers.map((layer) =>
    layer.filter((property) => !own.has(property) || !property.text?.includes('${')),
  );
  // What is read here must still be reported if the app itself does not use it.
  return new Settings({ ...local, layers, memory: { ...local.memory, used: new Set() } });
}
