import { isIPv6 } from 'node:net';
import { fixedRecord, parseOrigin } from '../../client/discovery/fixed-record.js';
import {
  type ServiceInstance,
  toServiceInstance,
} from '../../client/discovery/service-instance.js';
import { printable } from '../../common/log-text.js';
import { SettingsError } from '../../config/settings.error.js';
import type { Settings } from '../../config/settings.js';
import { SIMPLE_ROOT, simpleDiscoverySchema } from './simple-discovery.schema.js';

/** A service's instances from the settings. It is never empty. */
export interface FixedList {
  readonly instances: readonly ServiceInstance[];
  /** Otherwise it serves only while discovery knows no instance. */
  readonly replacesDiscovery: boolean;
}

/** An entry of `listOfServers`: `host`, `host:port` or an origin. */
export function parseServer(text: string): URL | undefined {
  return parseOrigin(text.includes('://') ? text : `http://${text}`);
}

/** Takes entries that the schema has checked. */
export function ribbonInstances(service: string, servers: readonly string[]): ServiceInstance[] {
  return servers.map((text) => toServiceInstance(fixedRecord(service, parseServer(text) as URL)));
}

/** By lower-case service name. */
export function readSimpleLists(settings: Settings): Map<string, FixedList> {
  const { instances: given, order } = settings.bind(SIMPLE_ROOT, simpleDiscoverySchema);
  settings.audit(SIMPLE_ROOT);
  const lists = new Map<string, FixedList>();
  for (const [name, entries] of Object.entries(given)) {
    const service = name.toLowerCase();
    const instances = Object.entries(entries).map(([index, entry]) => {
      const { uri, host = '', port, secure, metadata, instanceId } = entry;
      const address = `${isIPv6(host) ? `[${host}]` : host}:${port ?? ''}`;
      const origin = parseOrigin(uri ?? `${secure ? 'https' : 'http'}://${address}`);
      if (origin) return toServiceInstance(fixedRecord(service, origin, metadata, instanceId));
      const key = printable(`${SIMPLE_ROOT}.instances.${name}[${index}]`);
      throw new SettingsError(`${key} needs a uri, or a host and a port`);
    });
    if (instances.length > 0) lists.set(service, { instances, replacesDiscovery: order < 0 });
  }
  return lists;
}
