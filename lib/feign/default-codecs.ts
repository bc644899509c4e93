import type { Decoder, Encoder } from './hooks.js';
import { appendAll } from './request-values.js';

const JSON_TYPE = /^[^;]*[/+]json\s*(?:;|$)/i;
const TEXT_TYPE = /^text\/|^[^;]*[/+]xml\s*(?:;|$)|;\s*charset=/i;
const FORM = 'application/x-www-form-urlencoded';

export const defaultEncoder: Encoder = {
  encode(body, { headers }) {
    const type = headers.get('content-type') ?? usualTypeOf(body);
    headers.set('content-type', type);
    if (body instanceof Uint8Array) return body;
    if (body instanceof URLSearchParams) return body.toString();
    if (!isData(body)) throw new TypeError('a stream, Blob, FormData, Map or Set cannot be a body');
    if (JSON_TYPE.test(type)) return JSON.stringify(body);
    if (typeof body === 'string') return body;
    if (!type.toLowerCase().startsWith(FORM)) throw new TypeError('this body needs an encoder');
    const form = new URLSearchParams();
    appendAll(form, undefined, body);
    return form.toString();
  },
};

export const defaultDecoder: Decoder = {
  decode({ headers, body }) {
    if (body.length === 0) return undefined;
    const type = headers.get('content-type') ?? 'text/plain';
    const isJson = JSON_TYPE.test(type);
    if (!isJson && !TEXT_TYPE.test(type)) return body;
    const text = new TextDecoder(/;\s*charset="?([\w-]+)/i.exec(type)?.[1]).decode(body);
    return isJson ? (JSON.parse(text) as unknown) : text;
  },
};

function usualTypeOf(body: unknown): string {
  if (typeof body === 'string') return 'text/plain; charset=utf-8';
  if (body instanceof Uint8Array) return 'application/octet-stream';
  return body instanceof URLSearchParams ? FORM : 'application/json';
}

/** JSON would turn the others into `{}`, or into their innards. */
function isData(body: unknown): boolean {
  if (typeof body !== 'object' || body === null) return true;
  const isOpaque = [Blob, FormData, Map, Set, ArrayBuffer].some((type) => body instanceof type);
  return !isOpaque && !(Symbol.asyncIterator in body);
}
