import type { Choice } from '../call-options.js';
import type { HeaderRules } from './header-rules.js';
import { readInstanceCookie } from './instance-cookie.js';

/** Gives a header's value by its lower-case name. */
export type HeaderReader = (name: string) => unknown;

/** What a request's headers say of the instance that should get it. */
export function readChoice(rules: HeaderRules, header: HeaderReader): Choice {
  const { hashHeader, readsCookie, cookieName } = rules;
  const pairs = textOf(header(rules.metadataHeader));
  return {
    hint: textOf(header(rules.hintHeader)),
    metadata: pairs === undefined ? undefined : parsePairs(pairs),
    key: hashHeader && textOf(header(hashHeader)),
    instanceId: readsCookie ? readInstanceCookie(cookiesOf(header), cookieName) : undefined,
  };
}

export function cookiesOf(header: HeaderReader): string | undefined {
  return textOf(header('cookie'), '; ');
}

function textOf(value: unknown, separator = ','): string | undefined {
  if (Array.isArray(value)) return value.join(separator) || undefined;
  if (typeof value === 'number') return String(value);
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** Reads `version=2, track=beta`. */
function parsePairs(text: string): Record<string, string> {
  const pairs = text.split(',').map((pair): [string, string] => {
    const [name = '', ...value] = pair.split('=');
    return [name.trim(), value.join('=').trim()];
  });
  return Object.fromEntries(pairs.filter(([name]) => name !== ''));
}
