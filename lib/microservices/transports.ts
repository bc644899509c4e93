import { isIPv6 } from 'node:net';
import type { ServiceInstance } from '../client/discovery/service-instance.js';
import { MICROSERVICE_KEY, PORT_KEYS } from '../client/instance/transport-metadata.js';
import type { Transport } from '../loadbalancer/choice/transport.js';

const MAX_PORT = 65_535;

export const TCP = transport('tcp');
export const GRPC = transport('grpc');

function transport(name: keyof typeof PORT_KEYS): Transport {
  return {
    name,
    locate(instance) {
      const port = portOf(instance, PORT_KEYS[name]);
      if (!Number.isInteger(port) || port < 1 || port > MAX_PORT) return undefined;
      const host = isIPv6(instance.host) ? `[${instance.host}]` : instance.host;
      return Object.freeze({ ...instance, port, uri: `${name}://${host}:${port}` });
    },
  };
}

/** As in Spring's gRPC starters, an instance that names no port is called on its main one. */
function portOf({ metadata, port }: ServiceInstance, keys: readonly string[]): number {
  const named = keys.map((key) => metadata[key]).find((value) => value !== undefined);
  if (named !== undefined) return Number(named);
  return metadata[MICROSERVICE_KEY] ? 0 : port;
}
