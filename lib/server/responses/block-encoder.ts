import type { Block } from './block.js';

/** About a millisecond of work, after which heartbeats get their turn. */
const LENGTH_PER_TURN = 50_000;

interface Job {
  readonly block: Block;
  readonly gzip: boolean;
  readonly done: () => void;
  readonly fail: (error: unknown) => void;
}

/**
 * Spreads the encoding of listings over turns of the event loop. All listings share one allowance
 * per turn. With a `TimeSlices` each, a crowd of fetches would add up to a long turn.
 */
export class BlockEncoder {
  /** One for each listing that is being answered. */
  private readonly jobs: Job[] = [];
  private spent = 0;

  /** `onReady` gets the blocks in order, each once it has its bytes. */
  async encode(
    blocks: readonly Block[],
    gzip: boolean,
    onReady?: (block: Block) => void,
  ): Promise<void> {
    for (const block of blocks) {
      if (!this.tryNow(block, gzip)) {
        await new Promise<void>((done, fail) => this.jobs.push({ block, gzip, done, fail }));
      }
      onReady?.(block);
    }
  }

  private tryNow(block: Block, gzip: boolean): boolean {
    if (block.isEncoded(gzip)) return true;
    if (block.roughLength > 0) {
      if (this.spent >= LENGTH_PER_TURN) return false;
      if (this.spent === 0) setImmediate(() => this.nextTurn());
      this.spent += block.roughLength;
    }
    block.bytes(gzip);
    return true;
  }

  private nextTurn(): void {
    this.spent = 0;
    for (const job of this.jobs.splice(0)) {
      try {
        if (this.tryNow(job.block, job.gzip)) job.done();
        else this.jobs.push(job);
      } catch (error) {
        job.fail(error);
      }
    }
  }
}
