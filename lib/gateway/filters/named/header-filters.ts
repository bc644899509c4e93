import type { FilterKinds } from '../route-filter.js';
import { compileTemplate } from './uri-template.js';

export const HEADER_FILTERS: FilterKinds = {
  AddRequestHeader: {
    shortcut: ['name', 'value'],
    create(args) {
      const name = args.text('name').toLowerCase();
      const expand = compileTemplate(args.text('value'));
      return {
        onRequest({ requestHeaders, variables }) {
          const earlier = requestHeaders[name];
          const value = expand(variables);
          requestHeaders[name] = earlier === undefined ? value : [earlier, value].flat();
        },
      };
    },
  },
};
