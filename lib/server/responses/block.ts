import { type DeflatedPart, deflatePart } from './gzip-parts.js';

/** A stretch of a listing that is encoded on first use and kept in the forms asked for. */
export class Block {
  private plainBytes?: Buffer;
  private deflatedPart?: DeflatedPart;

  constructor(
    private readonly write: () => string,
    /** Known beforehand, as a measure of the work; 0 for next to none. */
    readonly roughLength = 0,
  ) {}

  isEncoded(gzip: boolean): boolean {
    return (gzip ? this.deflatedPart : this.plainBytes) !== undefined;
  }

  bytes(gzip: boolean): Buffer {
    return gzip ? this.deflated().bytes : this.plain();
  }

  plain(): Buffer {
    return (this.plainBytes ??= Buffer.from(this.write()));
  }

  deflated(): DeflatedPart {
    return (this.deflatedPart ??= deflatePart(this.plainBytes ?? this.write()));
  }
}
