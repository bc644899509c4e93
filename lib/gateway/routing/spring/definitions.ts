import { printable } from '../../../common/log-text.js';
import { SettingsError } from '../../../config/settings.error.js';
import type { Definition } from '../../arguments.js';
import type { SpringValues } from '../../spring-gateway-settings.js';

/** A route as it is written, with its short forms spelt out. */
export interface RouteDefinition {
  /** Where it stands in the settings, for errors. */
  readonly key: string;
  readonly id: string;
  readonly uri: string;
  readonly order: number;
  readonly predicates: readonly Definition[];
  readonly filters: readonly Definition[];
  readonly metadata: Readonly<Record<string, string>>;
}

export function wrongSetting(key: string, cause: string): SettingsError {
  return new SettingsError(printable(`${key} ${cause}`));
}

export function routeDefinitions(spring: SpringValues): RouteDefinition[] {
  return spring.routes.flatMap((item, position) => {
    const key = `${spring.keyOf('routes')}[${position}]`;
    const route = typeof item === 'string' ? fromShortForm(key, item) : item;
    if (!route.enabled) return [];
    if (route.uri === undefined) throw wrongSetting(key, 'has no uri');
    if (route.predicates.length === 0) {
      throw wrongSetting(key, 'has no predicates; for every request, write Path=/**');
    }
    return {
      key,
      id: route.id ?? `route-${position}`,
      uri: route.uri,
      order: route.order,
      predicates: definitionsOf(`${key}.predicates`, route.predicates),
      filters: definitionsOf(`${key}.filters`, route.filters),
      metadata: route.metadata,
    };
  });
}

/** Of predicates or of filters. The short form is `Name=first, second`. */
export function definitionsOf(list: string, items: SpringValues['defaultFilters']): Definition[] {
  return items.map((item, position) => {
    const key = `${list}[${position}]`;
    const { name, args } = typeof item === 'string' ? splitShortForm(item) : item;
    if (!name) throw wrongSetting(key, 'must be Name=arguments, or have "name" and "args"');
    return { key, name, args };
  });
}

function splitShortForm(text: string): { name: string; args: Record<string, string> } {
  const [name = '', values = ''] = text.split(/=(.*)/s);
  const args = values
    .split(',')
    .map((value) => value.trim())
    .filter(Boolean)
    .map((value, index): [string, string] => [`_genkey_${index}`, value]);
  return { name: name.trim(), args: Object.fromEntries(args) };
}

/** It is `id=uri, Predicate=argument, ...`. */
function fromShortForm(key: string, text: string): Exclude<SpringValues['routes'][number], string> {
  const { name: id, args } = splitShortForm(text);
  const [uri, ...predicates] = Object.values(args);
  if (uri === undefined) throw wrongSetting(key, 'must have "id", "uri" and "predicates"');
  return { id, uri, order: 0, enabled: true, predicates, filters: [], metadata: {} };
}
