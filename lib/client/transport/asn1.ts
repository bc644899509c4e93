const CONSTRUCTED = 0x20;
const SEQUENCE = 0x30;
const LONG_LENGTH = 0x80;
const END_OF_CONTENTS = 0x00;

/** One ASN.1 value in BER, of which DER is a subset. Malformed bytes throw a `RangeError`. */
export class Asn1 {
  private constructor(
    private readonly tag: number,
    private readonly body: Buffer,
    /** With the tag and the length. */
    readonly encoded: Buffer,
  ) {}

  /** The value that `bytes` begin with. */
  static parse(bytes: Buffer): Asn1 {
    const [tag, length] = [bytes.readUInt8(0), bytes.readUInt8(1)];
    if (length === LONG_LENGTH) {
      // The length is not given: the members run up to an end mark of two zero bytes.
      let end = 2;
      while (bytes.readUInt8(end) !== END_OF_CONTENTS)
        end += Asn1.parse(bytes.subarray(end)).encoded.length;
      return new Asn1(tag, bytes.subarray(2, end), bytes.subarray(0, end + 2));
    }
    const lengthBytes = length > LONG_LENGTH ? length - LONG_LENGTH : 0;
    const start = 2 + lengthBytes;
    const end = start + (lengthBytes > 0 ? bytes.readUIntBE(2, lengthBytes) : length);
    if (end > bytes.length) throw new RangeError('A value is cut short');
    return new Asn1(tag, bytes.subarray(start, end), bytes.subarray(0, end));
  }

  get isSequence(): boolean {
    return this.tag === SEQUENCE;
  }

  /** The content of a string, number or identifier. BER may split a string into chunks. */
  get bytes(): Buffer {
    return this.tag & CONSTRUCTED ? Buffer.concat(this.members.map(({ body }) => body)) : this.body;
  }

  get hex(): string {
    return this.bytes.toString('hex');
  }

  get members(): Asn1[] {
    const members: Asn1[] = [];
    for (let at = 0; at < this.body.length;) {
      const member = Asn1.parse(this.body.subarray(at));
      members.push(member);
      at += member.encoded.length;
    }
    return members;
  }

  /** The only member of an explicit tag or of a set. */
  get inner(): Asn1 {
    return Asn1.parse(this.body);
  }

  /** Names the leading members of a sequence, all of which must be present. */
  fields<Name extends string>(...names: Name[]): Record<Name, Asn1> {
    const { members } = this;
    if (members.length < names.length) throw new RangeError('A field is missing');
    return Object.fromEntries(names.map((name, at) => [name, members[at]])) as Record<Name, Asn1>;
  }
}
