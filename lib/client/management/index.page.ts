import { TLSSocket } from 'node:tls';
import type { ClientSettings } from '../client-settings.js';
import { originOf } from '../instance/instance-urls.js';
import { type ActuatorConfig, endpointPath, isExposed, isTurnedOff } from './exposure.js';
import { jsonAnswer, type Page } from './page.js';

/** The links by which tools such as Spring Boot Admin find the other endpoints. */
export function indexPage(config: ActuatorConfig, instance: ClientSettings['instance']): Page {
  const paths = new Map([['self', endpointPath(config)]]);
  if (!isTurnedOff(config, 'health')) paths.set('health', instance.healthCheckUrlPath);
  if (isExposed(config, 'info')) paths.set('info', instance.statusPageUrlPath);
  if (isExposed(config, 'prometheus')) paths.set('prometheus', endpointPath(config, 'prometheus'));
  if (isExposed(config, 'metrics')) {
    paths.set('metrics', endpointPath(config, 'metrics'));
    paths.set('metrics-requiredMetricName', endpointPath(config, 'metrics/{requiredMetricName}'));
  }

  return (request, locate) => {
    const { socket, headers } = request;
    const isSecure = socket instanceof TLSSocket;
    const origin = headers.host
      ? `${isSecure ? 'https' : 'http'}://${headers.host}`
      : originOf(socket.localAddress ?? '', socket.localPort ?? 0, isSecure);
    const links = [...paths].map(
      ([name, path]) =>
        [name, { href: origin + locate(path), templated: path.includes('{') }] as const,
    );
    return jsonAnswer(request, { _links: Object.fromEntries(links) });
  };
}
