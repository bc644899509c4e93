import { isFields, MAX_NESTING } from './fields.js';
import { BACKSLASH, BRACE_BIT, CLOSING, OPENING, QUOTE, tooDeep } from './json-shape.js';

const ONLY_A_COMMA = /^[ \t\r\n]*,[ \t\r\n]*$/;

/**
 * Splits a JSON document as its bytes arrive. Each object nested `level` deep is a piece: its text
 * goes to `read`, and a small stand-in replaces it. What remains of the document is the outline.
 * Syntax is not checked here; the document is valid if all pieces and the outline are.
 */
export class JsonSplitter<Piece> {
  /** The pieces behind each stand-in. */
  private readonly runs: Piece[][] = [];
  /** How many pieces in a row have had only a comma before them. */
  private neighbours = 0;
  private outline = '';
  /** The bytes since the last cut that earlier chunks brought. */
  private carried: Buffer[] = [];
  private depth = 0;
  private openObjects = 0;
  private isInString = false;
  /** 1 if the last chunk ended in the backslash of an escape. */
  private bytesToSkip = 0;

  constructor(
    private readonly level: number,
    private readonly read: (text: string) => Piece,
  ) {}

  write(chunk: Buffer): void {
    let start = 0;
    for (let at = this.nextBracket(chunk, this.bytesToSkip); at >= 0;) {
      const byte = chunk[at] ?? 0;
      this.depth += (byte | BRACE_BIT) === OPENING ? 1 : -1;
      if (this.depth > MAX_NESTING) throw tooDeep();
      if (byte === OPENING && ++this.openObjects === this.level) {
        this.beginPiece(this.cut(chunk, start, at));
        start = at;
      } else if (byte === CLOSING && this.openObjects-- === this.level) {
        this.runs.at(-1)?.push(this.read(this.cut(chunk, start, at + 1)));
        start = at + 1;
      }
      at = this.nextBracket(chunk, at + 1);
    }
    this.carried.push(chunk.subarray(start));
  }

  /** The outline. */
  end(): string {
    return this.outline + Buffer.concat(this.carried).toString();
  }

  /** What `read` made of the pieces that a parsed stand-in replaces. */
  piecesFor(standIn: unknown): readonly Piece[] | undefined {
    return isFields(standIn) ? this.runs[Number(standIn.run)] : undefined;
  }

  /**
   * Neighbours share a stand-in, which keeps the outline short. The first two have one each, so
   * that a list without its square brackets stays invalid.
   */
  private beginPiece(textBefore: string): void {
    this.neighbours = ONLY_A_COMMA.test(textBefore) ? this.neighbours + 1 : 0;
    if (this.neighbours > 1) return;
    this.outline += `${textBefore}{"run":${this.runs.length}}`;
    this.runs.push([]);
  }

  /** The position of the next brace or square bracket outside a string, or -1. */
  private nextBracket(chunk: Buffer, from: number): number {
    const { length } = chunk;
    let { isInString } = this;
    let at = from;
    for (; at < length; at++) {
      const byte = chunk[at] ?? 0;
      if (byte === QUOTE) isInString = !isInString;
      else if (isInString) at += byte === BACKSLASH ? 1 : 0;
      else if ((byte | BRACE_BIT) === OPENING || (byte | BRACE_BIT) === CLOSING) break;
    }
    this.isInString = isInString;
    this.bytesToSkip = Math.max(0, at - length);
    return at < length ? at : -1;
  }

  /** Cuts fall on ASCII bytes, so they never split a character. */
  private cut(chunk: Buffer, start: number, end: number): string {
    if (this.carried.length === 0) return chunk.toString('utf8', start, end);
    const bytes = Buffer.concat([...this.carried, chunk.subarray(start, end)]);
    this.carried = [];
    return bytes.toString();
  }
}
