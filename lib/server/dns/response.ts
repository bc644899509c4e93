import {
  AUTHORITATIVE_ANSWER,
  CHECKING_DISABLED,
  DNSSEC_OK,
  encode,
  type OptAnswer,
  RECURSION_DESIRED,
  TRUNCATED_RESPONSE,
} from 'dns-packet';
import { HEADER_BYTES, IS_RESPONSE, OPCODE, type Query } from './query.js';
import type { Records } from './record-set.js';
import type { EncodedRecord } from './records.js';

export const CODES = {
  NOERROR: 0,
  FORMERR: 1,
  SERVFAIL: 2,
  NXDOMAIN: 3,
  NOTIMP: 4,
  REFUSED: 5,
  BADVERS: 16,
} as const;
export type Code = keyof typeof CODES;

export const MAX_MESSAGE_BYTES = 65_535;

const ECHOED_FLAGS = OPCODE | RECURSION_DESIRED | CHECKING_DISABLED;
const POINTER = 0xc000;
const POINTER_BYTES = 2;
const MAX_POINTER_OFFSET = 0x3fff;
/** Type, class, TTL, length, priority, weight and port come before an SRV record's target. */
const SRV_TARGET_OFFSET = 16;
/** Where the header counts each section. */
const COUNT_AT = { question: 4, answer: 6, authority: 8, additional: 10 } as const;

/**
 * Joins encoded records into a message, one message at a time. The codec cannot do this part: it
 * compresses no names, and would encode each record again for each query.
 */
export class ResponseWriter {
  private readonly buffer = Buffer.alloc(MAX_MESSAGE_BYTES);
  private readonly optRecords = new Map<number, Buffer>();
  private query?: Query;
  private length = 0;
  private limit = 0;
  private flags = 0;

  constructor(private readonly maxUdpBytes: number) {}

  /** Copies the question as it came, since a resolver may check its letter case. */
  begin(packet: Buffer, query: Query | undefined, limit: number): void {
    this.query = query;
    this.length = packet.copy(this.buffer, 0, 0, query?.questionEnd ?? HEADER_BYTES);
    this.flags = IS_RESPONSE | (packet.readUInt16BE(2) & ECHOED_FLAGS);
    for (let at = COUNT_AT.question; at < HEADER_BYTES; at++) this.buffer[at] = 0;
    if (query) this.count('question');
    this.limit = limit - (query?.edns ? this.optRecord(query.edns, 'NOERROR').length : 0);
  }

  /** Adds the records from a random one on, and says whether all of them fit. */
  addAnswers(records: Records): boolean {
    const first = Math.floor(Math.random() * records.length);
    let targets: Map<string, { nameAt: number; bytes: Buffer }> | undefined;
    for (let n = 0; n < records.length; n++) {
      const record = records.at((first + n) % records.length);
      const nameAt = this.length + POINTER_BYTES + SRV_TARGET_OFFSET;
      if (!record || !this.add('answer', HEADER_BYTES, record.bytes)) return false;
      if (!record.glue || nameAt > MAX_POINTER_OFFSET) continue;
      (targets ??= new Map()).set(record.glue.address, { nameAt, bytes: record.glue.bytes });
    }
    // These only save the client a query, so leaving some out is no truncation (RFC 2181).
    for (const { nameAt, bytes } of targets?.values() ?? []) this.add('additional', nameAt, bytes);
    return true;
  }

  /** The record belongs to the domain, which is the end of the question's name. */
  addAuthority(soa: EncodedRecord, domainAt: number): void {
    this.add('authority', domainAt, soa.bytes);
  }

  markTruncated(): void {
    this.flags |= TRUNCATED_RESPONSE;
  }

  finish(code: Code): Buffer {
    const { buffer, query } = this;
    if (code === 'NOERROR' || code === 'NXDOMAIN') this.flags |= AUTHORITATIVE_ANSWER;
    buffer.writeUInt16BE(this.flags | (CODES[code] & 0xf), 2);
    if (query?.edns) {
      this.append(this.optRecord(query.edns, code));
      this.count('additional');
    }
    const message = Buffer.allocUnsafe(this.length);
    buffer.copy(message, 0, 0, this.length);
    return message;
  }

  private add(section: keyof typeof COUNT_AT, nameAt: number, record: Buffer): boolean {
    if (this.length + POINTER_BYTES + record.length > this.limit) return false;
    this.length = this.buffer.writeUInt16BE(POINTER | nameAt, this.length);
    this.append(record);
    this.count(section);
    return true;
  }

  private append(bytes: Buffer): void {
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  private count(section: keyof typeof COUNT_AT): void {
    const at = COUNT_AT[section];
    this.buffer.writeUInt16BE(this.buffer.readUInt16BE(at) + 1, at);
  }

  private optRecord(asked: OptAnswer, code: Code): Buffer {
    const extendedRcode = CODES[code] >> 4;
    const flags = asked.flags & DNSSEC_OK;
    const key = flags | extendedRcode;
    let record = this.optRecords.get(key);
    if (!record) {
      const fields = { udpPayloadSize: this.maxUdpBytes, ednsVersion: 0, extendedRcode, flags };
      record = encode({ additionals: [{ ...asked, ...fields, options: [] }] }).subarray(
        HEADER_BYTES,
      );
      this.optRecords.set(key, record);
    }
    return record;
  }
}
