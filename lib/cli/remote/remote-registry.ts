import { type ClientSettings, resolveClientSettings } from '../../client/client-settings.js';
import { instancesIn } from '../../client/discovery/instance-records.js';
import { DnsLookup } from '../../client/transport/dns-lookup.js';
import type { Endpoint } from '../../client/transport/endpoint.js';
import {
  EndpointHttp,
  type EndpointRequest,
  type EndpointResponse,
} from '../../client/transport/endpoint-http.js';
import { httpOptionsOf } from '../../client/transport/http-options.js';
import { describeError, printable } from '../../common/log-text.js';
import { SystemClock } from '../../common/system.clock.js';
import type { ConfigOptions } from '../../config/config-options.js';
import { Settings } from '../../config/settings.js';
import { loadSources, readSources } from '../../config/sources/sources.js';
import { readApplications } from '../../protocol/applications.reader.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { jsonCodec } from '../../protocol/json.codec.js';
import { CommandError, ExitCode, UsageError } from '../command.js';

/** All instances, by app and id. */
export async function fetchInstances(config: ConfigOptions): Promise<InstanceInfo[]> {
  const { body } = await ask(config, { method: 'GET', path: 'apps/' }, [200]);
  const listing = readApplications(jsonCodec.parse(body, 'applications'), Date.now(), (error) =>
    process.stderr.write(`Skipping an instance that cannot be read: ${describeError(error)}\n`),
  );
  const name = (instance: InstanceInfo): string => `${instance.app} ${idOf(instance)}`;
  const order = new Intl.Collator('en', { numeric: true });
  return instancesIn(listing).sort((a, b) => order.compare(name(a), name(b)));
}

/** Writes to one instance; `below` is the rest of the path. */
export async function writeTo(
  config: ConfigOptions,
  [app = '', id = '']: readonly string[],
  method: 'PUT' | 'DELETE',
  below = '',
): Promise<void> {
  const path = `apps/${segmentOf(app.toUpperCase())}/${segmentOf(id)}${below}`;
  const { status } = await ask(config, { method, path }, [200, 404]);
  if (status !== 404) return;
  throw new CommandError(
    ExitCode.notFound,
    printable(`${app} has no instance ${id}; "eureka instances" lists the ids`),
  );
}

/** A URL drops such a segment, encoded or not, and the write would go to another instance. */
function segmentOf(name: string): string {
  if (/^\.{0,2}$/.test(name)) throw new UsageError(`"${name}" cannot name an app or an instance`);
  return encodeURIComponent(name);
}

async function findEndpoints({ client, endpoints }: ClientSettings): Promise<readonly Endpoint[]> {
  if (!client.useDnsForFetchingServiceUrls) return endpoints;
  const found = await new DnsLookup(client).find();
  if (found.endpoints.length > 0) return found.endpoints;
  const why = `DNS names no registry: ${describeError(found.error)}`;
  if (endpoints.length === 0) throw new CommandError(ExitCode.failed, why);
  process.stderr.write(`Using the service URLs. ${why}\n`);
  return endpoints;
}

/** A Config Server is asked only if nothing local says where the registry is. */
async function settingsOf(config: ConfigOptions): Promise<Settings> {
  const local = new Settings(readSources(config));
  if (local.isSet('eureka.client.service-url')) return local;
  try {
    return new Settings(await loadSources(config, {}, 'inspection'));
  } catch (error) {
    process.stderr.write(`${describeError(error)}\n`);
    return local;
  }
}

/** Tries the registries in the order given, until one answers as `expected`. */
async function ask(
  config: ConfigOptions,
  request: EndpointRequest,
  expected: readonly number[],
): Promise<EndpointResponse> {
  const settings = await resolveClientSettings(await settingsOf(config), { runsRegistry: false });
  const endpoints = await findEndpoints(settings);
  const http = new EndpointHttp(new SystemClock(), httpOptionsOf(settings));
  const failures: string[] = [];
  let exitCode: number = ExitCode.failed;
  const fail = ({ url }: Endpoint, why: string): number => failures.push(`${url}: ${why}`);
  try {
    for (const endpoint of endpoints) {
      const response = await http.send(endpoint, request).catch((error: unknown) => {
        fail(endpoint, describeError(error));
      });
      if (!response) continue;
      const { status, headers } = response;
      if (expected.includes(status)) return response;
      if (status === 401 || status === 403) exitCode = ExitCode.denied;
      fail(endpoint, printable(`answered ${status}. ${headers['x-eureka-error'] ?? ''}`.trim()));
    }
  } finally {
    http.close();
  }
  throw new CommandError(exitCode, failures.join('\n'));
}
