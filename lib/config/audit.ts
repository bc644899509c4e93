import { printable } from '../common/log-text.js';
import { KeySlips, shownKey } from './key-slips.js';
import { summarizeKeys } from './key-summary.js';
import { nearestKey } from './keys.js';
import { descend, isServiceLink, type Match, type Property } from './property.js';
import { isFromHost, isLoadedRoot } from './sources/host.source.js';

const MAX_WARNINGS = 50;

interface KnownKeys {
  readonly live: ReadonlySet<string>;
  readonly noEffect: ReadonlySet<string>;
  readonly used: ReadonlySet<Property>;
}

/** Which of the keys that nothing has read concern us. */
interface AuditScope {
  /** We know every key below these, so any other is a mistake. */
  readonly roots: ReadonlySet<string>;
  /** We read only some keys below these. Each has Spring's groups in it, if apps use it too. */
  readonly sections: ReadonlyMap<string, readonly string[] | undefined>;
  /** Every flag is meant for us. */
  readonly flags: boolean;
}

export interface Findings {
  readonly warnings: string[];
  /** The user's keys, as typed, that are accepted and change nothing. */
  readonly unread: { key: string; origin: string }[];
  /** The same keys in few words: many are grouped by prefix. */
  readonly withoutEffect: string[];
}

/** Sorts out the user's keys that nothing has read. */
export function auditKeys(all: readonly Match[], scope: AuditScope, known: KnownKeys): Findings {
  const live = [...known.live];
  // A key that one feature reads has an effect, even if another feature lists it as having none.
  const inertKeys = [...known.noEffect].filter(
    (key) => !live.some((liveKey) => liveKey.startsWith(`${key}.`)),
  );
  const keys = [...live, ...inertKeys];
  const unread = withoutEmptyGroups(
    all.filter(({ property }) => !known.used.has(property) && !isServiceLink(property)),
    keys,
  );
  const values = unread.filter(({ property }) => !property.isContainer);
  const inert = propertiesBelow(values, inertKeys);
  const belowRoots = new Set(
    [...scope.roots]
      .flatMap((root) => descend(values, root))
      // The environment is shared: `EUREKA_URL` may well be meant for a script.
      .filter(({ property, subpath }) => !property.isVariable || subpath.length > 1)
      .map(({ property }) => property),
  );
  const appReadsFiles = all.some(({ property }) => isLoadedRoot(property));
  const inSections = sectionMembers(values, scope.sections, appReadsFiles);
  const slips = new KeySlips(live, scope.roots);

  const warnings: string[] = [];
  const origins = new Map<string, string>();
  let unshown = 0;
  const warn = (warning: () => string): void => {
    if (warnings.length < MAX_WARNINGS) warnings.push(warning());
    else unshown++;
  };
  for (const { property } of unread) {
    const isTyped = property.raw === undefined && !inert.has(property);
    const isUnknown = belowRoots.has(property) && !inert.has(property);
    const slip = isTyped && (slips.ofForm(property) ?? (!isUnknown && slips.ofName(property)));
    if (slip) warn(() => slip);
    else if (isUnknown) warn(() => unknownKey(property, keys));
    else if (inert.has(property) || inSections.has(property)) {
      const key = shownKey(property.name).replace(/\[\d+\]$/, '');
      if (!origins.has(key)) origins.set(key, printable(property.origin));
    } else if (scope.flags && property.isFlag) warn(() => unknownKey(property, keys));
  }
  if (unshown > 0) warnings.push(`${unshown} more keys are not known settings.`);
  return {
    warnings,
    unread: [...origins].map(([key, origin]) => ({ key, origin })),
    withoutEffect: summarizeKeys([...origins.keys()]),
  };
}

function unknownKey({ origin, name }: Property, keys: readonly string[]): string {
  const nearest = nearestKey(name, keys);
  const hint = nearest === undefined ? '' : ` The nearest key is ${nearest}.`;
  return `${printable(origin)}: ${shownKey(name)} is not a known setting and is ignored.${hint}`;
}

/** Leaves out a line such as `client:` that has nothing below it. */
function withoutEmptyGroups(matches: readonly Match[], keys: readonly string[]): Match[] {
  const groups = new Set(
    keys.flatMap((key) =>
      key.split('.').map((_, index, names) => names.slice(0, index + 1).join('.')),
    ),
  );
  const empty = matches.filter(({ property }) => property.text === '' && !property.slip);
  const emptyGroups = new Set(
    [...groups]
      .flatMap((key) => descend(empty, key))
      .flatMap(({ property, subpath }) => (subpath.length === 0 ? property : [])),
  );
  return matches.filter(({ property }) => !emptyGroups.has(property));
}

/**
 * The unread keys in Spring's sections. Under a common prefix such as `server`, a key or a variable
 * (`SERVER_SOFTWARE`) may be the app's own, so it counts only within a known Spring group.
 */
function sectionMembers(
  matches: readonly Match[],
  sections: AuditScope['sections'],
  appReadsFiles: boolean,
): Set<Property> {
  const isOnlyOurs = (property: Property): boolean =>
    !appReadsFiles && !property.isVariable && !isFromHost(property);
  return new Set(
    [...sections].flatMap(([prefix, springGroups]) => {
      const members = descend(matches, prefix).filter(({ subpath }) => subpath.length > 0);
      const springs = springGroups && propertiesBelow(members, springGroups);
      return members
        .map(({ property }) => property)
        .filter((property) => !springs || springs.has(property) || isOnlyOurs(property));
    }),
  );
}

function propertiesBelow(matches: readonly Match[], keys: readonly string[]): Set<Property> {
  return new Set(keys.flatMap((key) => descend(matches, key)).map(({ property }) => property));
}
