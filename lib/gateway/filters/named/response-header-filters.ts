import type { FilterKinds } from '../route-filter.js';
import { headerName, oneOf } from './argument-kinds.js';
import { addHeader, headerValue, isBlank, valuesOf } from './header-values.js';
import { compileRewrite, regexArgument } from './rewrite.js';

const RETAINED = {
  RETAIN_FIRST: (values: string[]): string[] => values.slice(0, 1),
  RETAIN_LAST: (values: string[]): string[] => values.slice(-1),
  RETAIN_UNIQUE: (values: string[]): string[] => [...new Set(values)],
};
const STRATEGIES = ['RETAIN_FIRST', 'RETAIN_LAST', 'RETAIN_UNIQUE'] as const;
const STRIP_MODES = ['NEVER_STRIP', 'AS_IN_REQUEST', 'ALWAYS_STRIP'] as const;
const VERSIONED_PATH = /^\/v\d+\//;

export const RESPONSE_HEADER_FILTERS: FilterKinds = {
  AddResponseHeader: {
    shortcut: ['name', 'value', 'override'],
    create(args) {
      const [name, expand] = [headerName(args, 'name'), headerValue(args, 'value')];
      const addsAlways = args.flag('override', true);
      return {
        onResponse({ responseHeaders: headers, variables }) {
          if (addsAlways || isBlank(headers, name)) addHeader(headers, name, expand(variables));
        },
      };
    },
  },
  SetResponseHeader: {
    shortcut: ['name', 'value'],
    create(args) {
      const [name, expand] = [headerName(args, 'name'), headerValue(args, 'value')];
      return {
        onResponse({ responseHeaders, variables }) {
          responseHeaders[name] = expand(variables);
        },
      };
    },
  },
  RemoveResponseHeader: {
    shortcut: ['name'],
    create(args) {
      const name = headerName(args, 'name');
      return {
        onResponse({ responseHeaders }) {
          delete responseHeaders[name];
        },
      };
    },
  },
  RewriteResponseHeader: {
    shortcut: ['name', 'regexp', 'replacement'],
    create(args) {
      const [name, rewrite] = [headerName(args, 'name'), compileRewrite(args)];
      return {
        onResponse({ responseHeaders: headers }) {
          if (headers[name] !== undefined) headers[name] = valuesOf(headers, name).map(rewrite);
        },
      };
    },
  },
  DedupeResponseHeader: {
    shortcut: ['name', 'strategy'],
    create(args) {
      const listed = args.text('name').trim().split(/\s+/);
      const names = listed.map((name) => headerName(args, 'name', name));
      const strategy = oneOf(args, 'strategy', STRATEGIES, args.text('strategy', 'RETAIN_FIRST'));
      return {
        onResponse({ responseHeaders }) {
          for (const name of names) {
            const values = responseHeaders[name];
            if (Array.isArray(values)) responseHeaders[name] = RETAINED[strategy](values);
          }
        },
      };
    },
  },
  RewriteLocationResponseHeader: {
    shortcut: ['stripVersion', 'locationHeaderName', 'hostValue', 'protocols'],
    create(args) {
      const written = args.text('stripVersion', '') || 'AS_IN_REQUEST';
      const mode = oneOf(args, 'stripVersion', STRIP_MODES, written);
      const header = args.text('locationHeaderName', '') || 'Location';
      const name = headerName(args, 'locationHeaderName', header);
      const hostValue = args.text('hostValue', '');
      const start = `(?<=^(?:${args.text('protocols', '') || 'https?|ftps?'})://)[^:/]+(?::\\d+)?`;
      const authority = regexArgument(args, 'protocols', `${start}(?=/)`);
      const withVersion = regexArgument(args, 'protocols', `${start}(?:/v\\d+)?(?=/)`);
      return {
        onResponse({ request, path, responseHeaders }) {
          const [location] = valuesOf(responseHeaders, name);
          const host = hostValue || request.headers.host;
          if (location === undefined || !host) return;
          const strips =
            mode === 'AS_IN_REQUEST' ? !VERSIONED_PATH.test(path) : mode === 'ALWAYS_STRIP';
          responseHeaders[name] = location.replace(strips ? withVersion : authority, () => host);
        },
      };
    },
  },
};
