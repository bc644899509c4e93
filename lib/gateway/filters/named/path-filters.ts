import type { FilterKinds, RouteFilter } from '../route-filter.js';
import { compileRewrite } from './rewrite.js';
import { compileTemplate, encodePath, type Variables } from './uri-template.js';

export const PATH_FILTERS: FilterKinds = {
  StripPrefix: {
    shortcut: ['parts'],
    create(args) {
      const parts = args.integer('parts', 1);
      return changePath((path) => withoutSegments(path, parts));
    },
  },
  PrefixPath: {
    shortcut: ['prefix'],
    create(args) {
      const expand = compileTemplate(args.text('prefix'), encodePath);
      return changePath((path, variables) => expand(variables) + path);
    },
  },
  SetPath: {
    shortcut: ['template'],
    create(args) {
      const expand = compileTemplate(args.text('template'), encodePath);
      return changePath((_, variables) => expand(variables).replace(/\/{2,}/g, '/'));
    },
  },
  RewritePath: {
    shortcut: ['regexp', 'replacement'],
    create: (args) => changePath(compileRewrite(args)),
  },
};

function changePath(change: (path: string, variables: Variables) => string): RouteFilter {
  return {
    onRequest(exchange) {
      const path = change(exchange.targetPath, exchange.variables);
      exchange.targetPath = path[0] === '/' ? path : `/${path}`;
    },
  };
}

function withoutSegments(path: string, count: number): string {
  let start = 0;
  for (let left = count; left > 0 && start >= 0; left--) start = path.indexOf('/', start + 1);
  return start < 0 ? '/' : path.slice(start);
}
