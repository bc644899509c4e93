import { decodeText, isJsonType, isTextType } from '../loadbalancer/http/body-text.js';
import { type BigIntegers, parseJson, stringifyJson } from '../loadbalancer/http/exact-json.js';
import type { Encoder, FeignResponse } from './hooks.js';
import { appendAll } from './request-values.js';

const FORM = 'application/x-www-form-urlencoded';

export const defaultEncoder: Encoder = {
  encode(body, { headers }) {
    const type = headers.get('content-type') ?? usualTypeOf(body);
    headers.set('content-type', type);
    if (isBytes(body)) return bytesOf(body);
    if (body instanceof URLSearchParams) return body.toString();
    if (isJsonType(type)) return jsonOf(body);
    if (typeof body === 'string') return body;
    if (!type.toLowerCase().startsWith(FORM)) throw new TypeError('this body needs an encoder');
    const form = new URLSearchParams();
    appendAll(form, undefined, body);
    return form.toString();
  },
};

/** JSON, text or bytes, by the media type. It throws if what is declared as JSON is not. */
export function decodeBody({ headers, body }: FeignResponse, bigIntegers?: BigIntegers): unknown {
  if (body.length === 0) return undefined;
  const type = headers.get('content-type') ?? '';
  const text = isTextType(type) ? decodeText(body, type) : undefined;
  return isJsonType(type) ? parseJson(text ?? '', bigIntegers) : (text ?? body);
}

export function jsonOf(value: unknown): string {
  // JSON would turn these into `{}`.
  if (value instanceof Map || value instanceof Set) {
    throw new TypeError('a Map or Set cannot be a body');
  }
  return stringifyJson(value);
}

export function isBytes(value: unknown): value is ArrayBuffer | ArrayBufferView {
  return value instanceof ArrayBuffer || ArrayBuffer.isView(value);
}

export function bytesOf(value: ArrayBuffer | ArrayBufferView): Buffer {
  if (!ArrayBuffer.isView(value)) return Buffer.from(value);
  return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
}

function usualTypeOf(body: unknown): string {
  if (typeof body === 'string') return 'text/plain; charset=utf-8';
  if (isBytes(body)) return 'application/octet-stream';
  return body instanceof URLSearchParams ? FORM : 'application/json';
}
