import { printable } from '../../common/log-text.js';
import { descend, type Layer, listParts, matchAll } from '../property.js';
import type { Resolver } from '../resolver.js';
import { SettingsError } from '../settings.error.js';

const ON_PROFILE = 'spring.config.activate.on-profile';
const OLD_ON_PROFILE = 'spring.profiles';
const MAX_EXPRESSION_TOKENS = 200;

/** The profiles in force, weakest first: included ones, then `active`, each with its group. */
export function expandProfiles(active: readonly string[], resolver: Resolver): string[] {
  const includes = descend(resolver.all, 'spring.profiles.include');
  const included = [...new Set(includes.map(({ rank }) => rank))].flatMap((rank) =>
    resolver.list(
      '',
      includes.filter((match) => match.rank === rank),
    ),
  );
  const chosen = [...included, ...active];
  if (chosen.length === 0) chosen.push(...resolver.list('spring.profiles.default'));
  if (chosen.length === 0) chosen.push('default');
  const profiles = new Set<string>();
  const add = (profile: string): void => {
    if (profiles.has(profile)) return;
    profiles.add(profile);
    resolver.list(`spring.profiles.group.${profile}`).forEach(add);
  };
  chosen.forEach(add);
  return [...profiles];
}

/** Whether the document applies. One that names profiles does not while they are unknown. */
export function matchesProfiles(
  document: Layer,
  profiles: readonly string[] | undefined,
  resolver: Resolver,
): boolean {
  // `active:dev` below `profiles:` lacks a space, and must not switch the whole document off.
  const matches = matchAll([document.filter(({ slip }) => !slip?.key)]);
  return [ON_PROFILE, OLD_ON_PROFILE].every((key) => {
    const expressions = resolver.list(key, matches);
    if (expressions.length === 0) return true;
    if (!profiles) return false;
    const holds = (expression: string): boolean => {
      const outcome = evaluate(expression, profiles);
      if (outcome !== undefined) return outcome;
      const origin = listParts(descend(matches, key))[0]?.property.origin ?? '';
      throw new SettingsError(
        `${printable(origin)}: ${key} must be a profile expression such as "a & (b | !c)", got "${printable(expression)}"`,
      );
    };
    if (key === ON_PROFILE) return expressions.some(holds);
    // In the older key, every negated entry must hold, and one of the others.
    const wanted = expressions.filter((expression) => !expression.startsWith('!'));
    const refused = expressions.filter((expression) => expression.startsWith('!'));
    return refused.every(holds) && (wanted.length === 0 || wanted.some(holds));
  });
}

/** Gives `undefined` if malformed, which includes `&` beside `|` without parentheses. */
function evaluate(expression: string, profiles: readonly string[]): boolean | undefined {
  const tokens = (expression.match(/[()&|!]|[^()&|!\s]+/g) ?? []) as string[];
  let isMalformed = false;
  const operand = (): boolean => {
    const token = tokens.shift();
    if (token === '!') return !operand();
    if (token === '(') {
      const value = sequence();
      if (tokens.shift() !== ')') isMalformed = true;
      return value;
    }
    if (token === undefined || ')&|'.includes(token)) isMalformed = true;
    return profiles.includes(token ?? '');
  };
  const sequence = (): boolean => {
    const values = [operand()];
    const operator = tokens[0];
    while ((operator === '&' || operator === '|') && tokens[0] === operator) {
      tokens.shift();
      values.push(operand());
    }
    return operator === '&' ? values.every(Boolean) : values.some(Boolean);
  };
  if (tokens.length > MAX_EXPRESSION_TOKENS) return undefined;
  const value = sequence();
  return isMalformed || tokens.length > 0 ? undefined : value;
}
