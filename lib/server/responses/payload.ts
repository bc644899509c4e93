import type { Block } from './block.js';
import type { BlockEncoder } from './block-encoder.js';
import { joinAsGzip } from './gzip-parts.js';

export interface Body {
  readonly chunks: readonly Buffer[];
  readonly length: number;
}

/** One listing as it was at one moment. */
export class Payload {
  private plainBody?: Promise<Body>;
  private gzipBody?: Promise<Body>;

  constructor(
    private readonly blocks: readonly Block[],
    private readonly encoder: BlockEncoder,
    /** When its lease times become too old to serve, on the monotonic clock. */
    readonly expiresAt: number,
  ) {}

  body(gzip: boolean): Promise<Body> {
    return gzip ? (this.gzipBody ??= this.encode(true)) : (this.plainBody ??= this.encode(false));
  }

  /** Hands over the blocks in order, each as soon as it has its bytes. */
  stream(gzip: boolean, onReady: (block: Block) => void): Promise<void> {
    return this.encoder.encode(this.blocks, gzip, onReady);
  }

  private async encode(gzip: boolean): Promise<Body> {
    await this.encoder.encode(this.blocks, gzip);
    const chunks = gzip
      ? joinAsGzip(this.blocks.map((block) => block.deflated()))
      : this.blocks.map((block) => block.plain());
    return { chunks, length: chunks.reduce((sum, chunk) => sum + chunk.length, 0) };
  }
}
