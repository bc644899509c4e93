import type { IncomingMessage } from 'node:http';
import type { Codec } from '../../protocol/codec.js';
import { jsonCodec } from '../../protocol/json.codec.js';
import { xmlCodec } from '../../protocol/xml.codec.js';
import type { Representation } from '../responses/response-cache.js';

/** For listings, as in Java: JSON whenever it is mentioned at all. */
export function listingForm({ headers }: IncomingMessage): Representation {
  const extent = headers['x-eureka-accept'];
  return {
    codec: headers.accept?.includes('json') ? jsonCodec : xmlCodec,
    compact: typeof extent === 'string' && extent.toLowerCase() === 'compact',
  };
}

/** For all else: JSON if it is named before XML. */
export function answerCodec({ headers: { accept = '' } }: IncomingMessage): Codec {
  return /json|xml/.exec(accept)?.[0] === 'json' ? jsonCodec : xmlCodec;
}

export function bodyCodec({ headers }: IncomingMessage): Codec {
  return /^[^;]*json/i.test(headers['content-type'] ?? '') ? jsonCodec : xmlCodec;
}

export function acceptsGzip({ headers }: IncomingMessage): boolean {
  return /gzip(?!\s*;\s*q=0(?:\.0*)?(?![.\d]))/.test(headers['accept-encoding'] ?? '');
}
