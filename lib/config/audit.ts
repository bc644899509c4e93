import { printable } from '../common/log-text.js';
import { nearestKey } from './keys.js';
import { descend, type Match, type Property } from './property.js';

const MAX_WARNINGS = 50;
/** What Kubernetes and Docker define for every service whose name starts with the root. */
const SERVICE_LINK = /_SERVICE_(?:HOST|PORT(?:_\w+)?)$|_PORT_\d+_(?:TCP|UDP)/;

interface KnownKeys {
  readonly live: ReadonlySet<string>;
  readonly noEffect: ReadonlySet<string>;
  readonly used: ReadonlySet<Property>;
}

interface Findings {
  readonly warnings: string[];
  /** The user's keys, as typed, that are accepted and change nothing. */
  readonly withoutEffect: string[];
}

/** Sorts out the user's keys below `roots` that nothing has read. */
export function auditKeys(
  all: readonly Match[],
  roots: Iterable<string>,
  known: KnownKeys,
): Findings {
  const live = [...known.live];
  // A feature that is present answers for its own keys, whatever another feature says of them.
  const inertKeys = [...known.noEffect].filter(
    (key) => !live.some((liveKey) => liveKey.startsWith(`${key}.`)),
  );
  const isGroup = new Set(
    [...live, ...inertKeys].flatMap((key) =>
      key.split('.').map((_, index, names) => names.slice(0, index + 1).join('.')),
    ),
  );
  const unread = all.filter(({ property }) => !property.isContainer && !known.used.has(property));
  const inert = new Set(inertKeys.flatMap((key) => propertiesOf(descend(unread, key))));
  const empty = unread.filter(({ property }) => property.text === '');
  const emptyGroups = new Set(
    propertiesOf(
      [...isGroup].flatMap((key) => descend(empty, key)).filter(({ rest }) => rest.length === 0),
    ),
  );

  const unknown = [...roots]
    .flatMap((root) => descend(unread, root))
    .filter(({ property }) => !inert.has(property) && !emptyGroups.has(property))
    .filter((match) => !isForeignVariable(match));
  const warnings = unknown.slice(0, MAX_WARNINGS).map(({ property: { origin, name } }) => {
    const nearest = nearestKey(name, [...live, ...inertKeys]);
    const hint = nearest === undefined ? '' : ` The nearest key is ${nearest}.`;
    return `${printable(origin)}: ${printable(name)} is not a known setting and is ignored.${hint}`;
  });
  if (unknown.length > MAX_WARNINGS) {
    warnings.push(`${unknown.length - MAX_WARNINGS} more keys are not known settings.`);
  }
  const names = unread
    .filter(({ property }) => inert.has(property) && !isServiceLink(property))
    .map(({ property }) => printable(property.name.replace(/\[\d+\]$/, '')));
  return { warnings, withoutEffect: [...new Set(names)] };
}

function propertiesOf(matches: readonly Match[]): Property[] {
  return matches.map(({ property }) => property);
}

/** The environment is shared: `EUREKA_URL` may well be meant for a script. */
function isForeignVariable({ property, rest }: Match): boolean {
  return property.isVariable === true && (rest.length < 2 || isServiceLink(property));
}

function isServiceLink({ isVariable, name, text = '' }: Property): boolean {
  return isVariable === true && (SERVICE_LINK.test(name) || /^(?:tcp|udp):\/\//.test(text));
}
