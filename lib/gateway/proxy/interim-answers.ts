const STATUS_AT = 'HTTP/1.1 '.length;
const [LF, CR, ZERO, ONE] = Buffer.from('\n\r01');

/**
 * undici skips every interim answer but `100 Continue`, which it takes for a fault although RFC 9110
 * lets a server send one unasked. So a 100 is turned into a 102 before undici reads it.
 */
export class InterimAnswers {
  private isWatching = false;
  /** Bytes seen of the present answer. */
  private position = 0;
  private isSecondDigitZero = false;
  private isLineEmpty = false;

  /** Says that the next bytes begin an answer. */
  expect(): void {
    this.isWatching = true;
    this.position = 0;
  }

  /** Changes the chunk in place. It reads no further than the first digit of the final status. */
  rewrite(chunk: Buffer): void {
    for (let at = 0; this.isWatching && at < chunk.length; at++) {
      const byte = chunk[at];
      if (this.position === 0 && (byte === CR || byte === LF)) continue;
      const digit = this.position++ - STATUS_AT;
      if (digit === 0) {
        this.isWatching = byte === ONE;
      } else if (digit === 1) {
        this.isSecondDigitZero = byte === ZERO;
      } else if (digit === 2 && this.isSecondDigitZero) {
        if (byte === ZERO) chunk.fill('2', at, at + 1);
        // What follows a 101 is no longer HTTP.
        this.isWatching = byte !== ONE;
      } else if (byte === LF && this.isLineEmpty) {
        this.position = 0;
      }
      if (byte !== CR) this.isLineEmpty = byte === LF;
    }
  }
}
