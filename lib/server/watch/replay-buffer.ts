import { bytesOfText } from '../../common/text-memory.js';
import { fullFields } from '../../protocol/instance.writer.js';
import { serviceNamesOf, writeEvent } from '../../protocol/watch.js';
import type { Change } from '../registry/change.js';

/** A watcher that has missed more than either of these gets a snapshot. */
export const MAX_BUFFERED_CHANGES = 4096;
const MAX_BUFFERED_BYTES = 10_000_000;
const FRAME_BYTES = 200;

/** One change, encoded once for all watchers. */
export interface Frame {
  readonly revision: number;
  /** The memory that it takes. */
  readonly bytes: number;
  readonly text: string;
  readonly names: readonly string[];
  /** For watchers of a VIP that the instance has just given up, to whom it is a removal. */
  readonly departure?: { readonly text: string; readonly names: readonly string[] };
}

export function frameOf({ entry: { instance, revision }, previous }: Change, id: string): Frame {
  const names = serviceNamesOf(instance);
  const event = { text: writeEvent('change', fullFields(instance), id), names };
  const frame = { revision, bytes: bytesOf(event), ...event };
  const former = previous ? serviceNamesOf(previous.instance) : [];
  if (former.every((name) => names.includes(name))) return frame;
  const text = writeEvent('change', fullFields({ ...instance, actionType: 'DELETED' }), id);
  const departure = { text, names: former };
  return { ...frame, departure, bytes: frame.bytes + bytesOf(departure) };
}

function bytesOf({ text, names }: Pick<Frame, 'text' | 'names'>): number {
  return names.reduce((sum, name) => sum + 2 * bytesOfText(name), FRAME_BYTES + bytesOfText(text));
}

/** The latest changes, for watchers that reconnect. Revisions have no gaps. */
export class ReplayBuffer {
  private readonly frames = new Map<number, Frame>();
  readonly maxBytes: number;
  private bytes = 0;
  /** The revision before the first one kept. */
  private base: number;

  constructor(revision: number, maxBytes: number) {
    this.maxBytes = Math.min(maxBytes, MAX_BUFFERED_BYTES);
    this.base = revision;
  }

  add(frame: Frame): void {
    this.frames.set(frame.revision, frame);
    this.bytes += frame.bytes;
    while (this.frames.size > MAX_BUFFERED_CHANGES || this.bytes > this.maxBytes) {
      this.bytes -= this.frames.get(++this.base)?.bytes ?? 0;
      this.frames.delete(this.base);
    }
  }

  /** Absent if that revision is too old, or has not been reached. */
  after(revision: number): Frame[] | undefined {
    const missed = this.base + this.frames.size - revision;
    if (!Number.isInteger(revision) || revision < this.base || missed < 0) return undefined;
    return [...this.frames.values()].slice(revision - this.base);
  }
}
