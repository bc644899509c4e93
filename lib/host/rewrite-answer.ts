import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Answer } from './http-host.js';

type Method = (...args: unknown[]) => unknown;

/**
 * Lets `rewrite` replace a JSON answer of the app. Express and Fastify both send one in a single
 * `end`. Any other answer, and one for which `rewrite` gives nothing, goes out unchanged.
 */
export function rewriteAnswer(
  request: IncomingMessage,
  response: ServerResponse,
  rewrite: (body: unknown) => Answer | undefined,
): void {
  // The body must arrive whole and as text.
  delete request.headers['accept-encoding'];
  delete request.headers['if-none-match'];
  const writeHead = response.writeHead.bind(response) as Method;
  const write = response.write.bind(response) as Method;
  const end = response.end.bind(response) as Method;
  let isHoldingHead = true;

  Object.assign(response, {
    writeHead(code: number, ...args: unknown[]): unknown {
      if (!isHoldingHead || args.some(Array.isArray)) return writeHead(code, ...args);
      response.statusCode = code;
      const headers = (args.find((arg) => typeof arg === 'object') ?? {}) as OutgoingHttpHeaders;
      for (const [name, value] of Object.entries(headers)) {
        if (value !== undefined) response.setHeader(name, value);
      }
      return response;
    },
    write(...args: unknown[]): unknown {
      isHoldingHead = false;
      return write(...args);
    },
    flushHeaders(): void {
      isHoldingHead = false;
      write('');
    },
    end(body: unknown, ...args: unknown[]): unknown {
      isHoldingHead = false;
      const answer = response.headersSent ? undefined : rewrite(parse(body));
      if (!answer) return end(body, ...args);
      response.statusCode = answer.code;
      response.removeHeader('ETag');
      response.setHeader('Content-Type', answer.contentType);
      response.setHeader('Content-Length', Buffer.byteLength(answer.text));
      return end(answer.text, ...args.filter((arg) => typeof arg === 'function'));
    },
  });
}

function parse(body: unknown): unknown {
  try {
    return JSON.parse(String(body));
  } catch {
    return undefined;
  }
}
