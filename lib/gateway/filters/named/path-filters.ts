import type { FilterKinds } from '../route-filter.js';

export const PATH_FILTERS: FilterKinds = {
  StripPrefix: {
    shortcut: ['parts'],
    create(args) {
      const parts = args.integer('parts', 1);
      return {
        onRequest(exchange) {
          exchange.targetPath = withoutSegments(exchange.targetPath, parts);
        },
      };
    },
  },
};

function withoutSegments(path: string, count: number): string {
  let start = 0;
  for (let left = count; left > 0 && start >= 0; left--) start = path.indexOf('/', start + 1);
  return start < 0 ? '/' : path.slice(start);
}
