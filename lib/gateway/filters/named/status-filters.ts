import type { FilterValues } from '../filter-settings.js';
import type { FilterKinds } from '../route-filter.js';
import { statusCode } from './argument-kinds.js';

export function statusFilters(global: FilterValues['setStatus']): FilterKinds {
  const originalHeader = global.originalStatusHeaderName?.toLowerCase();
  return {
    SetStatus: {
      shortcut: ['status'],
      create(args) {
        const status = statusCode(args, 'status');
        return {
          onResponse(exchange) {
            const { status: original, responseHeaders } = exchange;
            if (original === 101) return;
            // A 304 may state the length of a body that it does not have.
            if (original === 304) delete responseHeaders['content-length'];
            if (originalHeader) responseHeaders[originalHeader] = `[${original}]`;
            exchange.status = status;
          },
        };
      },
    },
    RedirectTo: {
      shortcut: ['status', 'url', 'includeRequestParams'],
      create(args) {
        const status = statusCode(args, 'status');
        if (status < 300 || status > 399) args.refuse('status', 'must be from 300 to 399');
        const url = args.text('url');
        if (!/^[!-~]+$/.test(url)) args.refuse('url', 'must be a URL in its encoded form');
        const includesQuery = args.flag('includeRequestParams', false);
        return {
          onRequest(exchange) {
            const location = includesQuery ? withQuery(url, exchange.query.slice(1)) : url;
            exchange.respond({ status, headers: { location } });
          },
        };
      },
    },
  };
}

function withQuery(url: string, query: string): string {
  if (query === '') return url;
  return url.replace(/^[^#]*/, (start) => `${start}${start.includes('?') ? '&' : '?'}${query}`);
}
