import { Block } from '../responses/block.js';
import { GZIP_HEADER } from '../responses/gzip-parts.js';

/** The connection to one watcher. */
export interface WatchSink {
  readonly gzip: boolean;
  /** Written, and not yet taken by the network. */
  readonly unsentBytes: number;
  write(bytes: Buffer): void;
  close(): void;
}

export function blockOf(text: string): Block {
  return new Block(() => text);
}

/** One open stream. It only ever holds references to bytes that all watchers share. */
export class Watcher {
  /** Changes that wait until the opening (the snapshot or the replay) has been sent. */
  private waiting?: Buffer[] = [];
  private bytesSinceOpening = 0;
  private isClosed = false;

  constructor(
    private readonly sink: WatchSink,
    private readonly maxBufferBytes: number,
  ) {
    // The stream is one endless gzip member: a header, and then independently deflated blocks.
    if (sink.gzip) sink.write(GZIP_HEADER);
  }

  get gzip(): boolean {
    return this.sink.gzip;
  }

  /** Sends part of the snapshot or the replay, which does not count against the buffer's limit. */
  sendOpening(block: Block): void {
    if (!this.isClosed) this.sink.write(block.bytes(this.gzip));
  }

  endOpening(last: Block): void {
    this.sendOpening(last);
    for (const bytes of this.waiting ?? []) this.sink.write(bytes);
    this.waiting = undefined;
  }

  /** False if the watcher has fallen too far behind. */
  send(block: Block): boolean {
    const backlog = Math.min(
      this.waiting ? Infinity : this.sink.unsentBytes,
      this.bytesSinceOpening,
    );
    if (backlog > this.maxBufferBytes) return false;
    const bytes = block.bytes(this.gzip);
    this.bytesSinceOpening += bytes.length;
    if (this.waiting) this.waiting.push(bytes);
    else this.sink.write(bytes);
    return true;
  }

  close(): void {
    this.isClosed = true;
    this.waiting = undefined;
    this.sink.close();
  }
}
