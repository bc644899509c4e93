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
import { REASON_HEADER, RECORDED_HEADER } from '../../protocol/history.js';
import { idOf, type InstanceInfo } from '../../protocol/instance.js';
import { jsonCodec } from '../../protocol/json.codec.js';
import { CommandError, ExitCode, UsageError } from '../command.js';
import type { Invocation } from './invocation.js';

/** No registry gave a usable answer. */
export class NoAnswerError extends CommandError {
  constructor(
    message: string,
    /** Of those that answered at all. */
    readonly statuses: readonly number[],
  ) {
    const isDenied = statuses.some((status) => status === 401 || status === 403);
    super(isDenied ? ExitCode.denied : ExitCode.failed, message);
  }
}

/** Every registry that answered lacks the route, as Spring's does. */
export class UnsupportedError extends NoAnswerError {}

/** Cached, so that a command which polls reads its files and a Config Server only once. */
const resolved = new WeakMap<ConfigOptions, ClientSettings>();

/** All instances, by app and id. */
export async function fetchInstances(
  config: ConfigOptions,
  signal?: AbortSignal,
): Promise<InstanceInfo[]> {
  const { body } = await ask(config, { method: 'GET', path: 'apps/', signal }, [200]);
  const listing = readApplications(jsonCodec.parse(body, 'applications'), Date.now(), (error) =>
    process.stderr.write(`Skipping an instance that cannot be read: ${describeError(error)}\n`),
  );
  const name = (instance: InstanceInfo): string => `${instance.app} ${idOf(instance)}`;
  const order = new Intl.Collator('en', { numeric: true });
  return instancesIn(listing).sort((a, b) => order.compare(name(a), name(b)));
}

/** Writes to one instance; `below` is appended to its path. */
export async function writeTo(
  { config, flags, words: [app = '', id = ''] }: Invocation,
  method: 'PUT' | 'DELETE',
  below = '',
): Promise<void> {
  const path = `apps/${segmentOf(app.toUpperCase())}/${segmentOf(id)}${below}`;
  const reason = flags.reason();
  // A blank one still tells the registry that an operator writes, and not the instance.
  const headers = { [REASON_HEADER]: encodeURIComponent(reason ?? ' ') };
  const { status, headers: answered } = await ask(config, { method, path, headers }, [200, 404]);
  if (status === 200 && reason?.trim() && !answered[RECORDED_HEADER]) {
    process.stderr.write('This registry keeps no history, so the reason is not recorded\n');
  }
  if (status !== 404) return;
  throw new CommandError(
    ExitCode.notFound,
    printable(`${app} has no instance ${id}; "eureka instances" lists the ids`),
  );
}

/** The JSON of an answer that must have `key`. A login page, say, does not. */
export function readAnswer<Answer>({ body }: EndpointResponse, key: keyof Answer & string): Answer {
  try {
    const answer = JSON.parse(body) as Answer;
    if (answer[key]) return answer;
  } catch {
    // The error below says more than the parser's.
  }
  throw new CommandError(ExitCode.failed, 'The answer is not that of a registry; check the URL');
}

/** A URL drops `.` and `..`, encoded or not, so the write would go to another path. */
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

/**
 * Tries the registries in the order given, until one answers as `expected`. For a route that
 * only our server has, `unsupported` is what to say of one that lacks it.
 */
export async function ask(
  config: ConfigOptions,
  request: EndpointRequest,
  expected: readonly number[],
  unsupported?: string,
): Promise<EndpointResponse> {
  const settings =
    resolved.get(config) ??
    (await resolveClientSettings(await settingsOf(config), { runsRegistry: false }));
  resolved.set(config, settings);
  const endpoints = await findEndpoints(settings);
  const http = new EndpointHttp(new SystemClock(), httpOptionsOf(settings));
  const failures: string[] = [];
  const statuses: number[] = [];
  let lacking = 0;
  const fail = ({ url }: Endpoint, why: string): number => failures.push(`${url}: ${why}`);
  try {
    for (const endpoint of endpoints) {
      const response = await http.send(endpoint, request).catch((error: unknown) => {
        fail(endpoint, describeError(error));
      });
      if (!response) continue;
      const { status, headers } = response;
      const cause = headers['x-eureka-error'];
      statuses.push(status);
      if (unsupported && !cause && (status === 404 || status === 405)) {
        lacking++;
        fail(endpoint, unsupported);
        continue;
      }
      if (expected.includes(status)) return response;
      if (unsupported && cause && status === 400) throw new UsageError(printable(cause));
      fail(endpoint, printable(`answered ${status}. ${cause ?? ''}`.trim()));
    }
  } finally {
    http.close();
  }
  const Failure = lacking > 0 && lacking === statuses.length ? UnsupportedError : NoAnswerError;
  throw new Failure(failures.join('\n'), statuses);
}
