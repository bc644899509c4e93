import type { Endpoint } from '../client/transport/endpoint.js';
import { EndpointHttp } from '../client/transport/endpoint-http.js';
import { loadTlsMaterial } from '../client/transport/tls-material.js';
import type { Clock } from '../common/clock.js';
import { describeError } from '../common/log-text.js';
import { CONFIG_CLIENT } from '../config/sources/remote.source.js';
import type { ConfigClientSettings } from './config-client.schema.js';
import { type PropertySource, readEnvironment } from './environment.reader.js';

const MAX_ANSWER_BYTES = 4 * 1024 * 1024;
/** Spring's, for an app that cannot do without the server. */
const PATIENT = { connectMs: 10_000, readMs: 185_000 };
/** An app that starts anyway should do so before its start-up probe gives up. */
const BRIEF = { connectMs: 5000, readMs: 10_000 };

/** One attempt: each label at each server, until one gives the settings. */
export async function requestEnvironment(
  servers: readonly Endpoint[],
  client: ConfigClientSettings,
  clock: Clock,
): Promise<PropertySource[]> {
  const usual = client.failFast ? PATIENT : BRIEF;
  const headers = headersOf(client, servers);
  const http = new EndpointHttp(clock, {
    connectTimeoutMs: client.requestConnectTimeout || usual.connectMs,
    readTimeoutMs: client.requestReadTimeout || usual.readMs,
    idleTimeoutMs: 0,
    maxResponseBytes: MAX_ANSWER_BYTES,
    tls: loadTlsMaterial(`${CONFIG_CLIENT}.tls`, client.tls),
  });
  const failures: string[] = [];
  const silent = new Set<Endpoint>();
  try {
    for (const path of pathsOf(client)) {
      let isMissing = false;
      for (const server of servers.filter((one) => !silent.has(one))) {
        let status: number | undefined;
        try {
          const response = await http.send(server, { method: 'GET', path, headers });
          ({ status } = response);
          if (status === 200) return readEnvironment(response.body);
          // The body is left out: the server's errors quote the file that it could not read.
          throw new Error(`answered ${status}${hintFor(status)}`);
        } catch (error) {
          failures.push(`${server.url}${path}: ${describeError(error)}`);
        }
        isMissing ||= status === 404;
        if (status === undefined) silent.add(server);
        else if (client.multipleUriStrategy !== 'always') break;
      }
      // A broken server must not send the app to another branch's settings.
      if (!isMissing) break;
    }
  } finally {
    http.close();
  }
  throw new Error(failures.join('; ') || `${CONFIG_CLIENT}.uri names no server`);
}

function pathsOf({ name, profile, label, sendAllLabels }: ConfigClientSettings): string[] {
  const base = `${segmentOf(name || 'application')}/${segmentOf(profile.join())}`;
  if (label.length === 0) return [base];
  return (sendAllLabels ? [label.join()] : label).map((one) => `${base}/${segmentOf(one)}`);
}

/** The server reads `(_)` as a slash. */
function segmentOf(text: string): string {
  return encodeURIComponent(text.replaceAll('/', '(_)')).replaceAll('%2C', ',');
}

function headersOf(
  { headers, token }: ConfigClientSettings,
  servers: readonly Endpoint[],
): Record<string, string> {
  const hasOwnLogin = Object.keys(headers).some((name) => name.toLowerCase() === 'authorization');
  if (hasOwnLogin && servers.some(({ authorization }) => authorization)) {
    throw new Error(
      `${CONFIG_CLIENT} takes either a password or an Authorization header, not both`,
    );
  }
  const all = Object.entries({ ...headers, ...(token && { 'X-Config-Token': token }) });
  // A secret that was read from a file often ends in a line break.
  return Object.fromEntries(all.map(([name, value]) => [name, value.trim()]));
}

function hintFor(status: number): string {
  if (status === 401) return ' (check the user name and password)';
  if (status === 404) return ' (check the label and the path of the URL)';
  return status >= 300 && status < 400 ? ' (redirects are not followed)' : '';
}
