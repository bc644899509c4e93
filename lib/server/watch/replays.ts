import { BoundedMap } from '../../common/bounded-map.js';
import { bytesOfText } from '../../common/text-memory.js';
import { Block } from '../responses/block.js';
import type { Frame } from './replay-buffer.js';
import { textFor } from './channel.js';

/** How many revisions a block may span. It begins at a multiple of that number. */
const SPANS = [256, 64, 16, 4, 1] as const;
/** A service is rare in a span if at most one in this many of the span's changes concern it. */
const RARITY = 16;
/** A block of more characters than this would take too long to encode in one turn. */
const MAX_BLOCK_LENGTH = 400_000;
const BLOCK_BYTES = 500;

/**
 * Cuts the changes that a watcher has missed into blocks that others can use too, wherever they
 * resume and whatever else they ask for.
 */
export class Replays {
  private readonly blocks: BoundedMap<string, { block: Block; bytes: number }>;

  constructor(maxBytes: number) {
    this.blocks = new BoundedMap(Infinity, { maxBytes, bytesOf: (_key, { bytes }) => bytes });
  }

  /** `frames` have consecutive revisions. */
  of(services: ReadonlySet<string>, frames: readonly Frame[]): Block[] {
    const blocks: Block[] = [];
    const first = frames[0]?.revision ?? 0;
    for (let at = 0; at < frames.length;) {
      for (const span of SPANS) {
        if ((first + at) % span !== 0 || at + span > frames.length) continue;
        const block = this.blockFor(services, frames.slice(at, at + span));
        if (block === 'split') continue;
        if (block) blocks.push(block);
        at += span;
        break;
      }
    }
    return blocks;
  }

  clear(): void {
    this.blocks.clear();
  }

  private blockFor(
    services: ReadonlySet<string>,
    frames: readonly Frame[],
  ): Block | 'split' | undefined {
    const counts = countsOf(services, frames);
    if (services.size > 0 && counts.size === 0) return undefined;
    // Split where a service is rare. Otherwise its few changes would make a large block that no
    // other watcher can reuse.
    const hasRare = [...counts.values()].some((count) => count * RARITY <= frames.length);
    if (counts.size > 1 && hasRare) return 'split';
    const key = `${frames[0]?.revision} ${frames.length} ${[...counts.keys()].join()}`;
    const known = this.blocks.get(key);
    if (known) return known.block;
    const texts = frames.map((frame) => textFor(services, frame));
    const length = texts.reduce((sum, text) => sum + text.length, 0);
    if (length > MAX_BLOCK_LENGTH && frames.length > 1) return 'split';
    const block = new Block(() => texts.join(''), length);
    const bytes = texts.reduce((sum, text) => sum + bytesOfText(text), BLOCK_BYTES + key.length);
    this.blocks.set(key, { block, bytes });
    return block;
  }
}

/** How often each of the services occurs in the frames, leaving out those that never do. */
function countsOf(services: ReadonlySet<string>, frames: readonly Frame[]): Map<string, number> {
  const counts = new Map<string, number>();
  const count = (name: string): void => {
    if (services.has(name)) counts.set(name, (counts.get(name) ?? 0) + 1);
  };
  for (const { names, departure } of frames) {
    names.forEach(count);
    departure?.names.forEach(count);
  }
  return counts;
}
