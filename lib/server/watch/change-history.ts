import { fullFields } from '../../protocol/instance.writer.js';
import { serviceNamesOf, writeEvent } from '../../protocol/watch.js';
import type { Change } from '../registry/change.js';

/** A watcher that has missed more than either of these gets a snapshot. */
export const MAX_HISTORY = 4096;
const MAX_HISTORY_CHARACTERS = 8_000_000;

/** One change, encoded once for all watchers. */
export interface Frame {
  readonly text: string;
  readonly names: readonly string[];
  /** For watchers of a VIP that the instance has just given up, to whom it is a removal. */
  readonly departure?: { readonly text: string; readonly names: readonly string[] };
}

export function frameOf({ entry: { instance }, previous }: Change, id: string): Frame {
  const names = serviceNamesOf(instance);
  const frame = { text: writeEvent('change', fullFields(instance), id), names };
  const former = previous ? serviceNamesOf(previous.instance) : [];
  if (former.every((name) => names.includes(name))) return frame;
  const text = writeEvent('change', fullFields({ ...instance, actionType: 'DELETED' }), id);
  return { ...frame, departure: { text, names: former } };
}

/** The latest changes, for watchers that reconnect. Revisions have no gaps. */
export class ChangeHistory {
  private readonly frames = new Map<number, Frame>();
  private characters = 0;
  /** The revision before the first one kept. */
  private base: number;

  constructor(revision: number) {
    this.base = revision;
  }

  add(revision: number, frame: Frame): void {
    this.frames.set(revision, frame);
    this.characters += frame.text.length;
    while (this.frames.size > MAX_HISTORY || this.characters > MAX_HISTORY_CHARACTERS) {
      this.characters -= this.frames.get(++this.base)?.text.length ?? 0;
      this.frames.delete(this.base);
    }
  }

  /** Absent if that revision is too old, or has not been reached. */
  after(revision: number): Frame[] | undefined {
    const missed = this.base + this.frames.size - revision;
    if (!Number.isInteger(revision) || revision < this.base || missed < 0) return undefined;
    return Array.from(
      { length: missed },
      (_, at) => this.frames.get(revision + 1 + at) ?? [],
    ).flat();
  }
}
