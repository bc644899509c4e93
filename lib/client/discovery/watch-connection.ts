import type { Readable } from 'node:stream';
import type { Clock, Timer } from '../../common/clock.js';
import { TimeSlices } from '../../common/time-slices.js';
import type { WatchReader, WatchUpdate } from './watch-reader.js';

/**
 * A registry sends its snapshot at once, so a silence this long means that a proxy is buffering.
 */
const OPENING_SILENCE_MS = 2000;
const MISSED_KEEP_ALIVES = 2;

/** The registry, or a proxy before it, gives no usable stream, although it may answer polls. */
export class NoStreamError extends Error {}

interface WatchSource {
  open(signal: AbortSignal): Promise<Readable>;
  apply(update: WatchUpdate, signal: AbortSignal): Promise<void>;
}

/** One watch stream, from the request to its end. */
export class WatchConnection {
  /** Resolves when the cache has caught up, and rejects if the stream ends before. */
  readonly synced: Promise<void>;
  /** Resolves when nothing more will be applied. */
  readonly ended: Promise<void>;
  private readonly aborter = new AbortController();
  private silence?: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly source: WatchSource,
    private readonly reader: WatchReader,
  ) {
    let ended = Promise.resolve();
    this.synced = new Promise((resolve, reject) => {
      ended = this.follow(resolve).catch(reject);
    });
    this.ended = ended;
  }

  close(): Promise<void> {
    this.aborter.abort();
    return this.ended;
  }

  private async follow(onSynced: () => void): Promise<void> {
    const { signal } = this.aborter;
    try {
      this.expectData();
      const body = await this.source.open(signal);
      const slices = new TimeSlices();
      for await (const text of body.setEncoding('utf8')) {
        this.silence?.cancel();
        signal.throwIfAborted();
        await this.source.apply(this.reader.read(text as string), signal);
        if (this.reader.isSynced) onSynced();
        // In a burst, the socket would otherwise hand over megabytes in one turn.
        if (slices.isSpent) await slices.pause();
        this.expectData();
      }
      throw new Error('the stream ended');
    } catch (error) {
      throw signal.reason instanceof NoStreamError ? signal.reason : error;
    } finally {
      this.silence?.cancel();
      this.aborter.abort();
    }
  }

  private expectData(): void {
    const { isSynced, keepAliveMs = 0 } = this.reader;
    const limitMs = OPENING_SILENCE_MS + (isSynced ? MISSED_KEEP_ALIVES * keepAliveMs : 0);
    this.silence = this.clock.after(limitMs, () =>
      this.aborter.abort(new NoStreamError(`the stream was silent for ${limitMs} ms`)),
    );
  }
}
