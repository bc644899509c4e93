import type { FixedList } from '../settings/fixed-lists.js';
import type { LoadBalancerSettings } from '../settings/loadbalancer-settings.js';

/** What the headers of a call to one service mean. Header names are in lower case. */
export interface HeaderRules {
  readonly hintHeader: string;
  readonly metadataHeader: string;
  /** Present under the rule `consistent-hash` only. */
  readonly hashHeader: string | undefined;
  readonly cookieName: string;
  readonly readsCookie: boolean;
  readonly addsCookie: boolean;
  readonly passesHint: boolean;
  readonly passedHeaders: readonly string[];
  /** The addresses that get none of `passedHeaders`. */
  readonly outsideUris: ReadonlySet<string> | undefined;
}

export function headerRulesOf(
  all: LoadBalancerSettings,
  service: string,
  fixed: FixedList | undefined,
): HeaderRules {
  const settings = all.of(service);
  const { propagation, stickySession } = settings;
  // A fixed address may be another company's, so only the service's own list passes headers to it.
  const outside = all.hasOwnPassedHeaders(service) ? undefined : fixed?.instances;
  return {
    hintHeader: settings.hintHeaderName.toLowerCase(),
    metadataHeader: settings.metadataHeaderName.toLowerCase(),
    hashHeader:
      settings.rule === 'consistent-hash' ? settings.hashHeaderName?.toLowerCase() : undefined,
    cookieName: stickySession.instanceIdCookieName,
    readsCookie: settings.isSticky,
    addsCookie: stickySession.addServiceInstanceCookie,
    passesHint: propagation.enabled && propagation.hint,
    passedHeaders: propagation.enabled ? propagation.headers.map((name) => name.toLowerCase()) : [],
    outsideUris: outside && new Set(outside.map(({ uri }) => uri)),
  };
}
