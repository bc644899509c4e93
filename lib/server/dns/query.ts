import { decode, type DecodedPacket, type OptAnswer } from 'dns-packet';

export const HEADER_BYTES = 12;
/** Far more than a question with padding and a signature takes. */
export const MAX_QUERY_BYTES = 4096;

/** Parts of the header's flags. */
export const IS_RESPONSE = 0x8000;
export const OPCODE = 0x7800;

const MAX_LABEL_BYTES = 63;
const TYPE_AND_CLASS_BYTES = 4;
/** An OPT record, a signature, and the SOA of a request for a transfer. */
const MAX_RECORDS = 3;
const DOT = 0x2e;

export interface Query {
  /** In lower case. */
  readonly name: string;
  readonly type: string;
  readonly isInternetClass: boolean;
  /** The offset in the packet at which the question ends. */
  readonly questionEnd: number;
  readonly edns?: OptAnswer;
}

/** To answer a response could start an endless exchange with another server. */
export function deservesAnswer(packet: Buffer): boolean {
  return packet.length >= HEADER_BYTES && (packet.readUInt16BE(2) & IS_RESPONSE) === 0;
}

/** As opposed to an update or a notification. */
export function isStandardQuery(packet: Buffer): boolean {
  return (packet.readUInt16BE(2) & OPCODE) === 0;
}

/** Nothing if the packet is malformed. */
export function readQuery(packet: Buffer): Query | undefined {
  const decoded = decodeWithinLimits(packet);
  const question = decoded?.questions?.[0];
  const name = question && measureName(packet);
  if (!decoded || !question || !name) return undefined;
  const options = decoded.additionals?.filter((record) => record.type === 'OPT') ?? [];
  const edns = options[0];
  if (options.length > 1 || (edns && edns.name !== '.')) return undefined;
  return {
    name: (name.isPlain ? question.name : maskedName(packet)).toLowerCase(),
    type: question.type,
    isInternetClass: question.class === 'IN' || question.class === 'ANY',
    questionEnd: name.end + TYPE_AND_CLASS_BYTES,
    edns,
  };
}

/** The codec trusts the header's counts, and allocates by them. */
function decodeWithinLimits(packet: Buffer): DecodedPacket | undefined {
  const records = packet.readUInt16BE(6) + packet.readUInt16BE(8) + packet.readUInt16BE(10);
  if (packet.length > MAX_QUERY_BYTES || packet.readUInt16BE(4) !== 1 || records > MAX_RECORDS) {
    return undefined;
  }
  try {
    return decode(packet);
  } catch {
    return undefined;
  }
}

/** The codec reads a dot inside a label as two labels, and does not say where the name ends. */
function measureName(packet: Buffer): { end: number; isPlain: boolean } | undefined {
  let isPlain = true;
  let at = HEADER_BYTES;
  for (let length = packet[at++]; length; length = packet[at++]) {
    // This is a compression pointer, which is invalid in the first name of a packet.
    if (length > MAX_LABEL_BYTES) return undefined;
    for (const end = at + length; at < end; at++) isPlain &&= isPlainByte(packet[at]);
  }
  return { end: at, isPlain };
}

/** With `?` for each byte that no name of ours can hold. */
function maskedName(packet: Buffer): string {
  const labels: string[] = [];
  for (let at = HEADER_BYTES, length = packet[at]; length; length = packet[(at += length + 1)]) {
    const label = packet.toString('latin1', at + 1, at + 1 + length);
    labels.push(label.replace(/[^\w-]/g, '?'));
  }
  return labels.join('.');
}

function isPlainByte(byte = 0): boolean {
  return byte !== DOT && byte < 0x80;
}
