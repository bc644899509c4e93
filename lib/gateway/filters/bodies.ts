import { Writable } from 'node:stream';
import { promisify } from 'node:util';
import { brotliDecompress, unzip } from 'node:zlib';
import type { Clock } from '../../common/clock.js';
import { GatewayError } from '../gateway.error.js';
import { MAX_READ_BYTES } from '../proxy/request-body.js';
import type { Upstream } from '../proxy/upstream.js';

type Decoder = (body: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>;

const DECODERS = new Map<string, Decoder>([
  ['gzip', promisify(unzip)],
  ['x-gzip', promisify(unzip)],
  ['deflate', promisify(unzip)],
  ['br', promisify(brotliDecompress)],
]);

/** Text and bytes as they are, and anything else as JSON. */
export function toBytes(body: unknown): Uint8Array {
  if (body instanceof Uint8Array) return body;
  return Buffer.from(typeof body === 'string' ? body : (JSON.stringify(body) ?? ''));
}

export function typeOfBody(body: unknown): string {
  if (body instanceof Uint8Array) return 'application/octet-stream';
  return typeof body === 'string' ? 'text/plain; charset=utf-8' : 'application/json; charset=utf-8';
}

/** The whole body of the target's answer, which must arrive within `limitMs` unless that is 0. */
export function collectAnswer(upstream: Upstream, limitMs: number, clock: Clock): Promise<Buffer> {
  if (upstream.failure) return Promise.reject(GatewayError.ofTarget(upstream.failure));
  if (upstream.isComplete) return Promise.resolve(Buffer.concat(upstream.held));
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    const fail = (error: GatewayError): void => {
      timer?.cancel();
      reject(error);
      upstream.unpipe();
    };
    const expire = (): void => fail(new GatewayError(504, "The target's body took too long"));
    const timer = limitMs > 0 ? clock.after(limitMs, expire) : undefined;
    const sink = new Writable({
      write(chunk: Buffer, _, done): void {
        if (upstream.received <= MAX_READ_BYTES) chunks.push(chunk);
        else fail(new GatewayError(502, "The target's body is too large to be read"));
        done();
      },
      final(done): void {
        timer?.cancel();
        resolve(Buffer.concat(chunks));
        done();
      },
    });
    upstream.pipe(sink, () => fail(GatewayError.ofTarget(upstream.failure)));
  });
}

export async function decodeAnswer(body: Buffer, encoding: string): Promise<Buffer> {
  if (body.length === 0 || encoding === 'identity') return body;
  const decode = DECODERS.get(encoding);
  if (!decode) throw new GatewayError(502, "The encoding of the target's body is unknown");
  try {
    return await decode(body, { maxOutputLength: MAX_READ_BYTES });
  } catch (cause) {
    throw new GatewayError(502, "The target's body is too large, or cannot be unpacked", { cause });
  }
}
