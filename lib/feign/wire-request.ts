import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { encodeText } from '../loadbalancer/http/body-text.js';
import { dropTransportHeaders, isCopyOfIncoming } from '../loadbalancer/http/transport-headers.js';
import type { ClientPolicy } from './feign-settings.js';
import { Multipart } from './multipart.js';
import type { PreparedCall } from './request-builder.js';

interface WireRequest {
  readonly headers: Record<string, string | false>;
  readonly data: unknown;
}

/** The headers and the body that are sent, once the interceptors have run. */
export async function wireRequestOf(
  { request, upload, declared }: PreparedCall,
  policy: ClientPolicy,
): Promise<WireRequest> {
  const { body } = request;
  const given: Record<string, string> = Object.fromEntries(request.headers);
  const isCopy = request.headers.sawPseudoHeader || isCopyOfIncoming(given);
  const data = body === undefined ? upload?.data : undefined;
  dropTransportHeaders(given, body ?? upload?.source, isCopy);
  if (isCopy) {
    given['accept-encoding'] = policy.headers.get('accept-encoding') ?? 'identity';
    if (declared.host) given.host = declared.host;
  }
  const keepsType = isCopy || data instanceof Multipart;
  let type = (keepsType ? declared.type : undefined) ?? given['content-type'];
  let bytes: Buffer | undefined;
  if (typeof body === 'string') [bytes, type] = encodeText(body, type ?? '');
  else if (body) bytes = Buffer.from(body);
  if (bytes && !given['content-encoding'] && isWorthZipping(bytes, type, policy)) {
    given['content-encoding'] = 'gzip';
    bytes = await promisify(gzip)(bytes);
  }
  // The balancer drops a lower-case `host` as copied from an incoming request, but keeps `Host`.
  // A content type of `false` keeps axios from adding one.
  const { host, ...others } = given;
  const headers = {
    ...others,
    ...(host && { Host: host }),
    'content-type': type || false,
  } as const;
  return { headers, data: bytes ?? data };
}

function isWorthZipping(bytes: Buffer, contentType = '', { gzip: rule }: ClientPolicy): boolean {
  const type = contentType.split(';')[0]?.trim().toLowerCase() ?? '';
  return rule !== undefined && rule.types.includes(type) && bytes.length > rule.above;
}
