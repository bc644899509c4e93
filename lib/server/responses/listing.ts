import type { ListingLayout } from '../../protocol/codec.js';
import { currentInstance, type Entry } from '../registry/entry.js';
import type { AppInstances } from '../registry/instance-table.js';
import { Block } from './block.js';
import type { BlockEncoder } from './block-encoder.js';
import { Payload } from './payload.js';
import { cutIntoRuns, isSameRun, type Run } from './runs.js';

export interface ListingContent {
  readonly apps: Iterable<AppInstances>;
  readonly version: number;
  readonly hashCode: string;
}

interface EncodedRun {
  run: Run;
  /** The app of the instance before the run, which decides how the run begins. */
  readonly appBefore: string | undefined;
  readonly expiresAt: number;
  readonly block: Block;
}

/** Encodes one listing again and again, redoing only the blocks whose instances have changed. */
export class Listing {
  private runs = new Map<Entry | undefined, EncodedRun>();

  constructor(
    private readonly layout: ListingLayout,
    private readonly lifetimeMs: number,
    private readonly encoder: BlockEncoder,
  ) {}

  render({ apps, version, hashCode }: ListingContent, now: number): Payload {
    const { layout } = this;
    const runs = new Map<Entry | undefined, EncodedRun>();
    const blocks = [new Block(() => layout.head(version, hashCode))];
    let expiresAt = now + this.lifetimeMs;
    let appBefore: string | undefined;
    const cut = cutIntoRuns(apps);
    for (const [index, run] of cut.entries()) {
      // Stagger the first blocks' lifetimes, so that no later fetch has to encode them all again at
      // once.
      const share = this.runs.size === 0 ? 1 - index / cut.length / 2 : 1;
      const first = run.pieces[0]?.entries[0];
      const encoded =
        this.reuse(first, run, appBefore, now) ??
        this.encode(run, appBefore, now + this.lifetimeMs * share);
      runs.set(first, encoded);
      blocks.push(encoded.block);
      expiresAt = Math.min(expiresAt, encoded.expiresAt);
      appBefore = run.pieces.at(-1)?.entries[0]?.app;
    }
    const tail = (runs.size > 0 ? layout.closeApplication : '') + layout.tail;
    blocks.push(new Block(() => tail));
    this.runs = runs;
    return new Payload(blocks, this.encoder, expiresAt);
  }

  /** Lets go of the blocks that are too old to serve, and so of their instances. */
  prune(now: number): void {
    for (const [first, { expiresAt }] of this.runs) if (expiresAt <= now) this.runs.delete(first);
  }

  private reuse(
    first: Entry | undefined,
    run: Run,
    appBefore: string | undefined,
    now: number,
  ): EncodedRun | undefined {
    const known = this.runs.get(first);
    if (!known || known.expiresAt <= now || known.appBefore !== appBefore) return undefined;
    if (!isSameRun(known.run, run)) return undefined;
    // Keep the newer pieces, so that the next comparison succeeds by identity.
    known.run = run;
    return known;
  }

  private encode(run: Run, appBefore: string | undefined, expiresAt: number): EncodedRun {
    const block = new Block(() => writeRun(this.layout, run, appBefore), run.length);
    return { run, appBefore, expiresAt, block };
  }
}

function writeRun(layout: ListingLayout, { pieces }: Run, appBefore?: string): string {
  let text = '';
  let openApp = appBefore;
  for (const entry of pieces.flatMap(({ entries }) => entries)) {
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
