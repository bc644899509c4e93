import { kebabCase } from '../config/keys.js';
import { isNoEffect, isSetting, type Options, type Schema, type Values } from '../config/schema.js';
import { SettingsError } from '../config/settings.error.js';
import type { Settings } from '../config/settings.js';
import { springGatewaySchema, webfluxSchema } from './spring-gateway.schema.js';
import { OLD_SPRING_PREFIX, SPRING_PREFIX } from './spring-prefixes.js';

const MVC_PREFIXES = [`${OLD_SPRING_PREFIX}.mvc`, `${OLD_SPRING_PREFIX}.server.webmvc`];

/** The keys that say what is exposed. */
const ROUTING_KEY = /^(?:routes|default-filters|discovery|enabled)/;
const KEYS = keysOf(springGatewaySchema);

type Tree = Readonly<Record<string, unknown>>;

export interface SpringValues extends Values<typeof springGatewaySchema> {
  readonly basePath: string;
  /** Whether the user has said, in this dialect, what is exposed. */
  readonly isUsed: boolean;
  /** Whether the routes stand under the prefix that Spring 5 no longer reads. */
  readonly hasOldPrefix: boolean;
  /** The whole key of a name such as `routes`, under the prefix that gave its value. */
  keyOf(name: string): string;
  isGiven(name: string): boolean;
}

export const SPRING_KEYS: readonly string[] = [
  'spring.webflux.base-path',
  ...KEYS.flatMap((key) => [`${SPRING_PREFIX}.${key}`, `${OLD_SPRING_PREFIX}.${key}`]),
];

/** Reads both prefixes. Where both set a key, the newer wins. */
export function readSpringValues(
  settings: Settings,
  options?: Options<typeof springGatewaySchema>,
): SpringValues {
  const mvc = MVC_PREFIXES.find((prefix) => settings.isSet(prefix));
  if (mvc) {
    throw new SettingsError(
      `${mvc} is for Spring's MVC gateway, whose rules differ; move its keys to ${SPRING_PREFIX}`,
    );
  }
  const newer = settings.bind(SPRING_PREFIX, springGatewaySchema, options);
  const older = settings.bind(OLD_SPRING_PREFIX, springGatewaySchema);
  settings.listUnread(OLD_SPRING_PREFIX);
  const inNewer = settings.givenAmong(SPRING_PREFIX, KEYS);
  const inOlder = settings.givenAmong(OLD_SPRING_PREFIX, KEYS);
  const given = [...inNewer, ...inOlder];

  const merge = (schema: Schema, parent: string, ofNew: Tree, ofOld: Tree): Tree => {
    const values: Record<string, unknown> = {};
    for (const [name, node] of Object.entries(schema)) {
      const key = parent + kebabCase(name);
      if (isNoEffect(node)) continue;
      if (!isSetting(node)) {
        values[name] = merge(node, `${key}.`, ofNew[name] as Tree, ofOld[name] as Tree);
        continue;
      }
      const isNew = inNewer.includes(key);
      if (isNew && inOlder.includes(key)) {
        settings.warn(
          `${OLD_SPRING_PREFIX}.${key} is ignored, since ${SPRING_PREFIX}.${key} is set`,
        );
      }
      values[name] = isNew ? ofNew[name] : ofOld[name];
    }
    return values;
  };
  return {
    ...(merge(springGatewaySchema, '', newer, older) as typeof newer),
    basePath: settings.bind('spring.webflux', webfluxSchema).basePath,
    isUsed: given.some((key) => ROUTING_KEY.test(key)),
    hasOldPrefix: inOlder.includes('routes') && !inNewer.includes('routes'),
    keyOf: (name) => `${inNewer.includes(name) ? SPRING_PREFIX : OLD_SPRING_PREFIX}.${name}`,
    isGiven: (name) => given.includes(name),
  };
}

function keysOf(schema: Schema): string[] {
  return Object.entries(schema).flatMap(([name, node]) => {
    if (isNoEffect(node)) return [];
    const key = kebabCase(name);
    return isSetting(node) ? key : keysOf(node).map((inner) => `${key}.${inner}`);
  });
}
