import { constants, crc32, deflateRawSync } from 'node:zlib';

/** A piece of text, deflated so that it can stand anywhere in a gzip stream. */
export interface DeflatedPart {
  readonly bytes: Buffer;
  readonly length: number;
  readonly crc: number;
  /** What a preceding checksum is multiplied by to move it past this part. */
  readonly crcShift: number;
}

export const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);
const EMPTY_FINAL_BLOCK = Buffer.from([3, 0]);
/** A listing's head and tail are this short, and not worth the 256 kB that zlib sets up. */
const MAX_STORED_BYTES = 160;
const SCRATCH_BYTES = 256 * 1024;
let scratch: Buffer | undefined;

// CRC-32 works on polynomials over GF(2), stored with x^0 in the top bit.
const CRC_POLYNOMIAL = 0xedb88320;
const X_TO_THE_0 = 0x80000000;
const X_TO_THE_8 = 0x00800000;

function multiply(a: number, b: number): number {
  let product = 0;
  for (let bits = a | 0; bits !== 0; bits <<= 1) {
    if (bits < 0) product ^= b;
    b = b & 1 ? (b >>> 1) ^ CRC_POLYNOMIAL : b >>> 1;
  }
  return product;
}

function shiftFor(byteCount: number): number {
  let shift = X_TO_THE_0;
  for (let square = X_TO_THE_8; byteCount > 0; byteCount >>>= 1) {
    if (byteCount & 1) shift = multiply(shift, square);
    square = multiply(square, square);
  }
  return shift;
}

export function deflatePart(content: Buffer | string): DeflatedPart {
  const plain = typeof content === 'string' ? borrowBytes(content) : content;
  const bytes = plain.length <= MAX_STORED_BYTES ? store(plain) : compress(plain);
  return { bytes, length: plain.length, crc: crc32(plain), crcShift: shiftFor(plain.length) };
}

/** Valid until the next call. A new buffer for each block would hasten full garbage collections. */
function borrowBytes(text: string): Buffer {
  if (Buffer.byteLength(text) > SCRATCH_BYTES) return Buffer.from(text);
  scratch ??= Buffer.allocUnsafeSlow(SCRATCH_BYTES);
  return scratch.subarray(0, scratch.write(text));
}

/** A deflate block without compression: a type of 0, the length, and the length's complement. */
function store(plain: Buffer): Buffer {
  const bytes = Buffer.alloc(5 + plain.length);
  bytes.writeUInt16LE(plain.length, 1);
  bytes.writeUInt16LE(plain.length ^ 0xffff, 3);
  plain.copy(bytes, 5);
  return bytes;
}

function compress(plain: Buffer): Buffer {
  const deflated = deflateRawSync(plain, { finishFlush: constants.Z_SYNC_FLUSH });
  // zlib returns a view of a larger work buffer, which a long-lived part must not hold on to.
  const bytes = Buffer.allocUnsafeSlow(deflated.length);
  deflated.copy(bytes);
  return bytes;
}

/**
 * The chunks of one gzip member, since not every client reads past the first. They stay apart: a
 * copy of the whole for each change would set off a full garbage collection every few changes.
 */
export function joinAsGzip(parts: readonly DeflatedPart[]): Buffer[] {
  let crc = 0;
  let length = 0;
  for (const part of parts) {
    crc = multiply(part.crcShift, crc) ^ part.crc;
    length += part.length;
  }
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(crc >>> 0, 0);
  trailer.writeUInt32LE(length >>> 0, 4);
  return [GZIP_HEADER, ...parts.map((part) => part.bytes), EMPTY_FINAL_BLOCK, trailer];
}
