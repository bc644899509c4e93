import type { Block } from './block.js';

/** About a millisecond of work, after which heartbeats get their turn. */
const INSTANCES_PER_TURN = 50;

interface Job {
  readonly block: Block;
  readonly gzip: boolean;
  readonly done: () => void;
}

/** Spreads the encoding of all listings over turns of the event loop. */
export class BlockEncoder {
  /** One for each listing that is being answered. */
  private readonly jobs: Job[] = [];
  private spent = 0;

  async encode(blocks: readonly Block[], gzip: boolean): Promise<void> {
    for (const block of blocks) {
      if (this.tryNow(block, gzip)) continue;
      await new Promise<void>((done) => this.jobs.push({ block, gzip, done }));
    }
  }

  private tryNow(block: Block, gzip: boolean): boolean {
    if (block.isEncoded(gzip)) return true;
    if (block.instanceCount > 0) {
      if (this.spent >= INSTANCES_PER_TURN) return false;
      if (this.spent === 0) setImmediate(() => this.nextTurn());
      this.spent += block.instanceCount;
    }
    block.bytes(gzip);
    return true;
  }

  private nextTurn(): void {
    this.spent = 0;
    for (const job of this.jobs.splice(0)) {
      if (this.tryNow(job.block, job.gzip)) job.done();
      else this.jobs.push(job);
    }
  }
}
