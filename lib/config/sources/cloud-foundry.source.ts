import type { Layer } from '../property.js';
import { objectLayer } from './object.source.js';

/** `vcap.application.*` and `vcap.services.<name>.*`, from the JSON in Cloud Foundry's variables. */
export function cloudFoundryLayer(env: Record<string, string | undefined>): Layer {
  // The variable lists the services by their kind, and Spring's keys by their name.
  const bound = Object.values(objectIn(env.VCAP_SERVICES)).flat() as ({ name?: string } | null)[];
  const services = Object.fromEntries(bound.map((service) => [service?.name ?? '', service]));
  return [
    ...objectLayer(
      objectIn(env.VCAP_APPLICATION),
      'environment VCAP_APPLICATION',
      'vcap.application',
    ),
    ...objectLayer(services, 'environment VCAP_SERVICES', 'vcap.services'),
  ].filter(({ isContainer }) => !isContainer);
}

/** As in Spring, a variable that holds no JSON does not stop the start. */
function objectIn(json = '{}'): object {
  try {
    return { ...(JSON.parse(json) as object) };
  } catch {
    return {};
  }
}
