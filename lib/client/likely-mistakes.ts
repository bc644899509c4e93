import { printable } from '../common/log-text.js';
import type { Settings } from '../config/settings.js';
import type { ClientSettings } from './client-settings.js';
import { foldName } from './transport/endpoint.js';

/** Spring Boot 1.x's names for keys that move a URL, and their present ones. */
const RENAMED_KEYS = {
  'server.context-path': 'server.servlet.context-path',
  'management.port': 'management.server.port',
};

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
  for (const [old, present] of Object.entries(RENAMED_KEYS)) {
    if (settings.isSet(old) && !settings.isSet(present)) {
      mistakes.push(`${old} is not used: it is Spring Boot 1.x's name for ${present}`);
    }
  }
  return mistakes;
}
