import { getHeapSpaceStatistics } from 'node:v8';

/** With less room than this after a collection, the next one would follow at once. */
const MIN_ROOM_BYTES = 2 * 2 ** 20;

/** Measures the free heap, for a snapshot that exceeds the estimated budget but may still fit. */
export class HeapGauge {
  private isFull = false;

  constructor(private readonly ceilingBytes: number) {}

  /** Once false, always false. */
  async hasRoomFor(bytes: number): Promise<boolean> {
    if (!this.isFull && this.roomBytes < bytes) {
      // This fails if Node was built without the inspector. Garbage then counts as used memory.
      await collectGarbage().catch(() => undefined);
      this.isFull = this.roomBytes < bytes + MIN_ROOM_BYTES;
    }
    return !this.isFull;
  }

  private get roomBytes(): number {
    return getHeapSpaceStatistics().reduce(
      (room, space) => room - (space.space_name === 'new_space' ? 0 : space.space_used_size),
      this.ceilingBytes,
    );
  }
}

/** A session within the process opens no port, and needs no V8 flag in the host app. */
async function collectGarbage(): Promise<void> {
  const { Session } = await import('node:inspector/promises');
  const session = new Session();
  session.connect();
  try {
    await session.post('HeapProfiler.collectGarbage');
  } finally {
    // V8 holds a lock of the session until its answer has returned.
    setImmediate(() => session.disconnect());
  }
}
