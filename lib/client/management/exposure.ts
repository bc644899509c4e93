import type { Values } from '../../config/schema.js';
import type { actuatorSchema } from './actuator.schema.js';

export const INCLUDE_KEY = 'management.endpoints.web.exposure.include';

export type ActuatorConfig = Values<typeof actuatorSchema>;
export type EndpointName = keyof ActuatorConfig['endpoint'];

export function lists(names: readonly string[], endpoint: string): boolean {
  return names.some((name) => name === '*' || name.toLowerCase() === endpoint);
}

export function isTurnedOff({ endpoints, endpoint }: ActuatorConfig, name: EndpointName): boolean {
  const { enabled, access } = endpoint[name];
  return !enabled || access === 'none' || lists(endpoints.web.exposure.exclude, name);
}

export function isExposed(config: ActuatorConfig, name: EndpointName): boolean {
  return lists(config.endpoints.web.exposure.include, name) && !isTurnedOff(config, name);
}

/** The path of an endpoint or, without a name, of the index. */
export function endpointPath({ endpoints }: ActuatorConfig, name: string = ''): string {
  return `/${endpoints.web.basePath.trim()}/${name}`.replace(/\/+/g, '/').replace(/\/$/, '');
}
