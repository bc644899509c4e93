import type { FilterKinds } from '../route-filter.js';
import { headerName } from './argument-kinds.js';
import { addHeader, headerValue, isBlank } from './header-values.js';
import { compileTemplate, encodeHeaderValue } from './uri-template.js';

export const REQUEST_HEADER_FILTERS: FilterKinds = {
  AddRequestHeader: {
    shortcut: ['name', 'value'],
    create(args) {
      const [name, expand] = [headerName(args, 'name'), headerValue(args, 'value')];
      return {
        onRequest: ({ requestHeaders, variables }) =>
          addHeader(requestHeaders, name, expand(variables)),
      };
    },
  },
  AddRequestHeadersIfNotPresent: {
    shortcut: ['...keyValues'],
    create(args) {
      const pairs = args.list('keyValues').map((pair) => {
        const [name = '', value] = pair.split(/\s*:\s*(.*)/);
        if (!value) return args.refuse('keyValues', 'must list pairs such as X-Color:blue');
        const expand = compileTemplate(value, encodeHeaderValue);
        return { name: headerName(args, 'keyValues', name), expand };
      });
      return {
        onRequest({ requestHeaders, variables }) {
          const missing = pairs.filter(({ name }) => isBlank(requestHeaders, name));
          for (const { name, expand } of missing)
            addHeader(requestHeaders, name, expand(variables));
        },
      };
    },
  },
  SetRequestHeader: {
    shortcut: ['name', 'value'],
    create(args) {
      const [name, expand] = [headerName(args, 'name'), headerValue(args, 'value')];
      return {
        onRequest({ requestHeaders, variables }) {
          requestHeaders[name] = expand(variables);
        },
      };
    },
  },
  RemoveRequestHeader: {
    shortcut: ['name'],
    create(args) {
      const name = headerName(args, 'name');
      return {
        onRequest({ requestHeaders }) {
          delete requestHeaders[name];
        },
      };
    },
  },
  MapRequestHeader: {
    shortcut: ['fromHeader', 'toHeader'],
    create(args) {
      const [from, to] = [headerName(args, 'fromHeader'), headerName(args, 'toHeader')];
      return {
        onRequest({ requestHeaders }) {
          const value = requestHeaders[from];
          if (value !== undefined) addHeader(requestHeaders, to, value);
        },
      };
    },
  },
  PreserveHostHeader: {
    shortcut: [],
    create: () => ({
      onRequest({ request, requestHeaders }) {
        requestHeaders.host ??= request.headers.host;
      },
    }),
  },
  SetRequestHostHeader: {
    shortcut: ['host'],
    create(args) {
      const expand = headerValue(args, 'host');
      return {
        onRequest({ requestHeaders, variables }) {
          requestHeaders.host = expand(variables);
        },
      };
    },
  },
};
