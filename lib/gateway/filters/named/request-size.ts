import type { Exchange } from '../../exchange.js';
import { bodyLengthOf } from '../../proxy/request-body.js';
import type { RemainingSteps } from '../remaining-steps.js';
import type { FilterKind } from '../route-filter.js';
import { dataSize } from './argument-kinds.js';

export const REQUEST_SIZE: FilterKind = {
  shortcut: ['maxSize'],
  create(args) {
    const limit = dataSize(args, 'maxSize', '5000000');
    return {
      async around(exchange, remaining) {
        const stated = bodyLengthOf(exchange.request);
        const isLeftToApp = stated === Infinity && !exchange.hasTarget;
        if (stated <= limit || isLeftToApp) return remaining.run();
        const size =
          stated === Infinity
            ? await Promise.race([excessOf(exchange, limit, remaining), remaining.run()])
            : stated;
        if (!size) return;
        const errorMessage = `Request size is larger than permissible limit. Request size is ${readable(size)} where permissible limit is ${readable(limit)}`;
        exchange.respond({ status: 413, headers: { errorMessage } });
      },
    };
  },
};

/** Counts a body of unstated length as it streams by, and cuts it off once it is too large. */
function excessOf(
  { request }: Exchange,
  limit: number,
  remaining: RemainingSteps,
): Promise<number> {
  let size = 0;
  return new Promise((resolve) => {
    const count = (chunk: Buffer): void => {
      size += chunk.length;
      if (size <= limit) return;
      request.off('data', count);
      resolve(size);
      remaining.abandon();
    };
    // Unlike `on`, this does not make the body flow, which must wait until the target is connected.
    request.prependListener('data', count);
  });
}

/** In powers of 1,000, as in Spring's message. */
function readable(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(bytes) / 3), 6);
  return power < 1 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${'kMGTPE'[power - 1]}B`;
}
