import type { ListingLayout } from '../../protocol/codec.js';
import { currentInstance, type Entry } from '../registry/entry.js';
import { Block } from './block.js';
import type { BlockEncoder } from './block-encoder.js';
import { Payload } from './payload.js';

/** Smaller blocks compress worse; larger ones make each change dearer. */
const MEAN_BLOCK_SIZE = 100;
const MIN_BLOCK_SIZE = 25;
/** About 400 usual records; fewer large ones. */
const MAX_BLOCK_LENGTH = 400_000;
/** What a record's keys and numbers add to its text. */
const LENGTH_OF_FORM = 600;

export interface ListingContent {
  readonly apps: Iterable<ReadonlyMap<string, Entry>>;
  readonly version: number;
  readonly hashCode: string;
}

interface Run {
  readonly entries: readonly Entry[];
  /** The app of the instance before the run, which decides how the run begins. */
  readonly appBefore: string | undefined;
  readonly expiresAt: number;
  readonly block: Block;
}

/** Encodes one listing again and again, redoing only the blocks whose instances have changed. */
export class Listing {
  private runs = new Map<Entry | undefined, Run>();

  constructor(
    private readonly layout: ListingLayout,
    private readonly lifetimeMs: number,
    private readonly encoder: BlockEncoder,
  ) {}

  render({ apps, version, hashCode }: ListingContent, now: number): Payload {
    const { layout } = this;
    const runs = new Map<Entry | undefined, Run>();
    const blocks = [new Block(() => layout.head(version, hashCode))];
    let expiresAt = now + this.lifetimeMs;
    let appBefore: string | undefined;
    for (const entries of cutIntoRuns(apps)) {
      const run = this.runFor(entries, appBefore, now);
      runs.set(entries[0], run);
      blocks.push(run.block);
      expiresAt = Math.min(expiresAt, run.expiresAt);
      appBefore = entries.at(-1)?.app;
    }
    blocks.push(new Block(() => (runs.size > 0 ? layout.closeApplication : '') + layout.tail));
    this.runs = runs;
    return new Payload(blocks, this.encoder, expiresAt);
  }

  /** Lets go of the blocks that are too old to serve, and so of their instances. */
  prune(now: number): void {
    for (const [first, { expiresAt }] of this.runs) if (expiresAt <= now) this.runs.delete(first);
  }

  private runFor(entries: readonly Entry[], appBefore: string | undefined, now: number): Run {
    const known = this.runs.get(entries[0]);
    const isUnchanged =
      known !== undefined &&
      known.expiresAt > now &&
      known.appBefore === appBefore &&
      known.entries.length === entries.length &&
      known.entries.every((entry, index) => entry === entries[index]);
    if (isUnchanged) return known;
    const roughLength = entries.reduce((sum, { length }) => sum + length + LENGTH_OF_FORM, 0);
    const block = new Block(() => writeRun(this.layout, entries, appBefore), roughLength);
    return { entries, appBefore, expiresAt: now + this.lifetimeMs, block };
  }
}

/** Cuts after instances chosen by their hash, so that one coming or going moves no later cut. */
function cutIntoRuns(apps: ListingContent['apps']): Entry[][] {
  const runs: Entry[][] = [];
  let run: Entry[] = [];
  let length = 0;
  for (const instances of apps) {
    for (const entry of instances.values()) {
      const size = run.push(entry);
      const isCut = size >= MIN_BLOCK_SIZE && entry.keyHash % MEAN_BLOCK_SIZE === 0;
      length += entry.length + LENGTH_OF_FORM;
      if (!isCut && length < MAX_BLOCK_LENGTH) continue;
      runs.push(run);
      run = [];
      length = 0;
    }
  }
  return run.length > 0 ? [...runs, run] : runs;
}

function writeRun(layout: ListingLayout, entries: readonly Entry[], appBefore?: string): string {
  let text = '';
  let openApp = appBefore;
  for (const entry of entries) {
    const opensApp = entry.app !== openApp;
    if (opensApp) {
      if (openApp !== undefined) text += layout.closeApplication;
      text += layout.openApplication(entry.app, openApp === undefined);
      openApp = entry.app;
    }
    text += layout.instance(currentInstance(entry), opensApp);
  }
  return text;
}
