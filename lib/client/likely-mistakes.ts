import { printable } from '../common/log-text.js';
import type { Settings } from '../config/settings.js';
import type { ClientSettings } from './client-settings.js';
import { foldName } from './transport/endpoint.js';

/** Settings that are valid, and that nearly always come from a typo or a file that was not found. */
export function likelyMistakes(settings: Settings, resolved: ClientSettings): string[] {
  const { client, endpoints, registers, runsRegistry } = resolved;
  const mistakes: string[] = [];
  const isNamed = ['spring.application.name', 'eureka.instance.appname'].some((key) =>
    settings.isSet(key),
  );
  if (registers && !runsRegistry && !isNamed) {
    mistakes.push(
      'spring.application.name is not set, so this app registers as UNKNOWN. ' +
        'Set it in an application.yml in the working folder. If your file is elsewhere, name its ' +
        "folder: forRoot({ config: { directory: 'services/orders' } }), or " +
        'SPRING_CONFIG_ADDITIONAL_LOCATION=services/orders/',
    );
  }
  // With a login in the URLs, the password may only be there to fill a placeholder.
  if (client.password && !client.username && !endpoints.some((at) => at.authorization)) {
    mistakes.push('eureka.client.password is not used, as eureka.client.username is not set');
  }
  const zones = ['defaultZone', ...Object.values(client.availabilityZones).flat()].map(foldName);
  for (const zone of Object.keys(client.serviceUrl)) {
    if (zones.includes(foldName(zone))) continue;
    mistakes.push(
      `eureka.client.service-url.${printable(zone)} is not used: ` +
        'it is neither defaultZone nor a zone in eureka.client.availability-zones',
    );
  }
  const { port, basePath, servlet } = resolved.management;
  if (port === undefined && (servlet.contextPath ?? basePath) !== undefined) {
    mistakes.push(
      'management.server.base-path (or context-path) is not used, as management.server.port is not set',
    );
  }
  return mistakes;
}
