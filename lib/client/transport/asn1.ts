import { type BaseBlock, type Constructed, fromBER, Sequence } from 'asn1js';

/** Room for a trust store with a few thousand certificates. */
const MAX_VALUES = 1_000_000;

/** One value that asn1js has parsed, read by the names of its fields. Errors are `RangeError`s. */
export class Asn1 {
  private constructor(private readonly value: BaseBlock) {}

  static parse(bytes: Buffer): Asn1 {
    const { offset, result } = fromBER(bytes, { maxNodes: MAX_VALUES });
    if (offset < 0) throw new RangeError(result.error);
    return new Asn1(result);
  }

  get isSequence(): boolean {
    return this.value instanceof Sequence;
  }

  /** With the tag and the length. */
  get encoded(): Buffer {
    return Buffer.from(this.value.valueBeforeDecodeView);
  }

  /** The content of a string, number or identifier. BER may split a string into chunks. */
  get bytes(): Buffer {
    const { idBlock, lenBlock } = this.value;
    if (idBlock.isConstructed) return Buffer.concat(this.members.map(({ bytes }) => bytes));
    return this.encoded.subarray(idBlock.blockLength + lenBlock.blockLength);
  }

  get hex(): string {
    return this.bytes.toString('hex');
  }

  get members(): Asn1[] {
    if (!this.value.idBlock.isConstructed) throw new RangeError('A value has no members');
    return (this.value as Constructed).valueBlock.value.map((member) => new Asn1(member));
  }

  /** The only member of an explicit tag or of a set. */
  get inner(): Asn1 {
    return this.fields('inner').inner;
  }

  /** Names the leading members of a sequence, all of which must be present. */
  fields<Name extends string>(...names: Name[]): Record<Name, Asn1> {
    const { members } = this;
    if (members.length < names.length) throw new RangeError('A field is missing');
    return Object.fromEntries(names.map((name, at) => [name, members[at]])) as Record<Name, Asn1>;
  }
}
