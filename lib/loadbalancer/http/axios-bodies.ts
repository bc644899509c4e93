import { Readable } from 'node:stream';
import axios, {
  type AxiosInstance,
  type AxiosRequestTransformer,
  type AxiosResponse,
  type InternalAxiosRequestConfig,
} from 'axios';
import { decodeText, encodeText, isTextType } from './body-text.js';
import { isBigIntRefusal, mayHoldBigInteger, parseJson, stringifyJson } from './exact-json.js';
import type { LoadBalancedRequestConfig } from './request-config.js';
import { dropTransportHeaders, isCopyOfIncoming, isStream } from './transport-headers.js';

type Request = InternalAxiosRequestConfig & Pick<LoadBalancedRequestConfig, 'bigIntegers'>;

const [USUAL_WRITER] = [axios.defaults.transformRequest].flat();
const [USUAL_READER] = [axios.defaults.transformResponse].flat();

/** The types in which axios can write a plain object. */
const OBJECT_TYPES = /json|x-www-form-urlencoded|multipart\/form-data/i;

/** Whether axios would label the body wrongly, or turn a form into JSON without its files. */
function contradicts(type: unknown, body: unknown): boolean {
  if (body instanceof FormData || body instanceof URLSearchParams) return true;
  if (typeof body !== 'object' || body === null) return false;
  if (body instanceof ArrayBuffer || body instanceof Blob || isStream(body)) return false;
  return !OBJECT_TYPES.test(String(type));
}

const writeExactly: AxiosRequestTransformer = function (data: unknown, headers): unknown {
  // axios would send the whole buffer behind a view.
  if (ArrayBuffer.isView(data)) return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  if (isCopyOfIncoming(headers) && contradicts(headers.get('content-type'), data)) {
    headers.delete('content-type');
  }
  try {
    return USUAL_WRITER?.call(this, data, headers);
  } catch (error) {
    if (!isBigIntRefusal(error)) throw error;
    return stringifyJson(data);
  }
};

/** Takes the place of axios's own transformer only; the app's stay as they are. */
export function writeBodiesExactly({ defaults }: AxiosInstance): void {
  defaults.transformRequest = [defaults.transformRequest ?? []]
    .flat()
    .map((transformer) => (transformer === USUAL_WRITER ? writeExactly : transformer));
}

/** The body to send. The request's headers are made to agree with it. */
export function frameBody({ data, headers }: Request): unknown {
  dropTransportHeaders(headers, data);
  // The instance would wait for bytes that a body parser has taken.
  if (data instanceof Readable && data.readableEnded && Number(headers.get('content-length')) > 0) {
    throw new TypeError('The body is a stream that has already been read');
  }
  if (typeof data !== 'string') return data;
  const declared = headers.get('content-type');
  if (typeof declared !== 'string') return data;
  const [bytes, type] = encodeText(data, declared);
  if (type !== declared) headers.set('content-type', type);
  return bytes;
}

/** Whether axios would read the answer as UTF-8, whatever it is. */
export function wouldAssumeUtf8({ responseType, responseEncoding }: Request): boolean {
  return !responseEncoding && (!responseType || responseType === 'json' || responseType === 'text');
}

/** Turns an answer's bytes into what axios's transformers expect, unless they are not text. */
export function readBody(response: AxiosResponse<unknown>, request: Request): void {
  const { data, headers } = response;
  if (data instanceof ArrayBuffer || Buffer.isBuffer(data)) {
    const bytes = Buffer.isBuffer(data) ? data : Buffer.from(data);
    const type = String(headers['content-type'] ?? '');
    if (request.responseType) response.data = decodeText(bytes, type) ?? bytes.toString();
    else if (bytes.length === 0) response.data = '';
    else response.data = (isTextType(type) ? decodeText(bytes, type) : undefined) ?? bytes;
  }
  const text = response.data;
  if (typeof text !== 'string' || !mayHoldBigInteger(text) || !wouldParse(request)) return;
  try {
    const value = parseJson(text, request.bigIntegers, request.parseReviver);
    // axios parses any string that it is given.
    response.data = typeof value === 'string' ? JSON.stringify(value) : value;
  } catch {
    // It is not JSON, and axios's options say what follows from that.
  }
}

function wouldParse({ responseType, transitional, transformResponse }: Request): boolean {
  if ([transformResponse].flat()[0] !== USUAL_READER) return false;
  return responseType ? responseType === 'json' : transitional?.forcedJSONParsing !== false;
}
