import type { FilterValues } from '../filter-settings.js';
import type { FilterKind } from '../route-filter.js';
import { oneOf } from './argument-kinds.js';

const OPTIONAL = 'permissions-policy';

/** Each header, its global key, and its argument on a route. */
const HEADERS = [
  ['x-xss-protection', 'xssProtectionHeader', 'xssProtectionHeaderValue'],
  ['strict-transport-security', 'strictTransportSecurity', 'strictTransportSecurityHeaderValue'],
  ['x-frame-options', 'frameOptions', 'frameOptionsHeaderValue'],
  ['x-content-type-options', 'contentTypeOptions', 'contentTypeOptionsHeaderValue'],
  ['referrer-policy', 'referrerPolicy', 'referrerPolicyHeaderValue'],
  ['content-security-policy', 'contentSecurityPolicy', 'contentSecurityPolicyHeaderValue'],
  ['x-download-options', 'downloadOptions', 'downloadOptionsHeaderValue'],
  [
    'x-permitted-cross-domain-policies',
    'permittedCrossDomainPolicies',
    'permittedCrossDomainPoliciesHeaderValue',
  ],
  [OPTIONAL, 'permissionsPolicy', 'permissionsPolicy'],
] as const;

const NAMES = HEADERS.map(([name]) => name);

export function secureHeaders(global: FilterValues['filter']['secureHeaders']): FilterKind {
  return {
    shortcut: [],
    create(args) {
      const isOwnChoice = ['enable', 'disable', 'permissionsPolicy'].some((name) => args.has(name));
      const listed = (list: 'enable' | 'disable'): string[] =>
        args
          .list(list, isOwnChoice ? [] : global[list])
          .map((name) => oneOf(args, list, NAMES, name));
      const [enabled, disabled] = [listed('enable'), listed('disable')];
      const added = HEADERS.flatMap(([name, key, argument]) => {
        const isOn = !disabled.includes(name) && (name !== OPTIONAL || enabled.includes(name));
        const value = args.text(argument, isOn ? global[key] : '');
        return isOn ? [{ name, value }] : [];
      });
      return {
        onResponse({ responseHeaders }) {
          for (const { name, value } of added) responseHeaders[name] ??= value;
        },
      };
    },
  };
}
