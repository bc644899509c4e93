import { createParser, type EventSourceMessage, type EventSourceParser } from 'eventsource-parser';
import { readFields, readLong } from '../../protocol/fields.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { readInstance } from '../../protocol/instance.reader.js';
import { parseJson } from '../../protocol/json.codec.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import type { WatchEvent } from '../../protocol/watch.js';

/** Far above the largest record that a registry takes. */
const MAX_EVENT_CHARACTERS = 16_000_000;

/** What a piece of the stream said. Once it is applied, the cache is at `lastEventId`. */
export interface WatchUpdate {
  /** Replaces the cache, before the changes apply. */
  snapshot?: readonly InstanceInfo[];
  readonly changes: InstanceInfo[];
  lastEventId?: string;
}

/** Turns the text of one watch stream into updates. A snapshot only ever comes whole. */
export class WatchReader {
  /** Known after the first event. */
  keepAliveMs?: number;
  /** Whether the snapshot or the replay has ended. */
  isSynced = false;
  private readonly parser: EventSourceParser;
  private snapshot?: InstanceInfo[];
  private snapshotCharacters = 0;
  private update: WatchUpdate = { changes: [] };

  constructor(
    private readonly now: () => number,
    private readonly maxSnapshotCharacters: number,
    private readonly reuse: (instance: InstanceInfo) => InstanceInfo = (instance) => instance,
  ) {
    this.parser = createParser({
      maxBufferSize: MAX_EVENT_CHARACTERS,
      onEvent: (message) => this.take(message),
      onError: () => {
        throw new ProtocolError('the event stream is malformed');
      },
    });
  }

  read(text: string): WatchUpdate {
    this.update = { changes: [] };
    this.parser.feed(text);
    return this.update;
  }

  private take({ event, data, id }: EventSourceMessage): void {
    switch (event as WatchEvent | undefined) {
      case 'hello': {
        const hello = readFields(parseJson(data), 'hello');
        this.keepAliveMs = readLong(hello?.keepAliveMs, 'keepAliveMs');
        if (hello?.snapshot === true) this.snapshot = [];
        break;
      }
      case 'instance':
        this.snapshotCharacters += data.length;
        if (this.snapshotCharacters > this.maxSnapshotCharacters) {
          throw new ProtocolError('the snapshot is larger than eureka.client.max-response-bytes');
        }
        this.snapshot?.push(this.reuse(readInstance(parseJson(data), this.now())));
        break;
      case 'change':
        this.update.changes.push(readInstance(parseJson(data), this.now()));
        break;
      case 'synced':
        this.update.snapshot = this.snapshot;
        this.snapshot = undefined;
        this.isSynced = true;
        break;
      default:
    }
    this.update.lastEventId = id ?? this.update.lastEventId;
  }
}
