import type { IncomingMessage } from 'node:http';
import type { Clock } from '../../common/clock.js';
import { plainAddress } from '../../common/ip-address.js';
import { detached } from '../../common/text-memory.js';
import { CLIENT_NAME_HEADER, readClientName } from '../../protocol/client-name.js';
import type { Call, Route } from '../api/route.js';

export const MAX_POLLS = 10_000;
/** Six times the interval at which clients poll by default. */
export const POLL_MEMORY_MS = 180_000;
const MAX_SERVICE_LENGTH = 100;

export interface Reader {
  /** As the client gives it; empty if it gives none. */
  readonly name: string;
  readonly address: string;
}

export interface Poll extends Reader {
  /** In lower case; empty for the whole registry. */
  readonly service: string;
  /** On the monotonic clock. */
  readonly at: number;
}

/** Remembers who reads from this node: the open event streams, and the recent fetches. */
export class Readers {
  /** Needs no bound of its own, because the server limits the number of open streams. */
  readonly streams = new Map<Call, Reader>();
  /** Oldest first. */
  private readonly polls = new Map<string, Poll>();
  private overflowedAt = -Infinity;

  constructor(private readonly clock: Clock) {}

  get recentPolls(): Poll[] {
    const since = this.clock.monotonic() - POLL_MEMORY_MS;
    return [...this.polls.values()].filter(({ at }) => at >= since);
  }

  /** False if recent fetches were forgotten for lack of room. */
  get isComplete(): boolean {
    return this.clock.monotonic() - this.overflowedAt > POLL_MEMORY_MS;
  }

  answered({ path }: Route, call: Call): void {
    if (path === 'watch') this.noteStream(call);
    else if (path === 'apps' || path === 'apps/delta') this.notePoll(call, '');
    else if (path === 'apps/:app') this.notePoll(call, call.app);
    else if (path === 'vips/:id' || path === 'svips/:id') this.notePoll(call, call.id);
  }

  private noteStream(call: Call): void {
    if (call.response.writableEnded || call.request.socket.destroyed) return;
    this.streams.set(call, readerOf(call.request));
    call.response.once('close', () => this.streams.delete(call));
  }

  private notePoll({ request }: Call, wanted: string): void {
    const { name, address } = readerOf(request);
    if (!address) return;
    const service = detached(wanted.toLowerCase().slice(0, MAX_SERVICE_LENGTH));
    const key = JSON.stringify([name, address, service]);
    const at = this.clock.monotonic();
    this.polls.delete(key);
    this.polls.set(key, { name, address, service, at });
    if (this.polls.size > MAX_POLLS) this.forgetOldest(at);
  }

  /** A tenth at a time, because finding a map's first key is slow after many deletions. */
  private forgetOldest(now: number): void {
    for (const [key, { at }] of this.polls) {
      if (this.polls.size <= 0.9 * MAX_POLLS) return;
      this.polls.delete(key);
      if (now - at <= POLL_MEMORY_MS) this.overflowedAt = now;
    }
  }
}

function readerOf({ headers, socket }: IncomingMessage): Reader {
  const given = headers[CLIENT_NAME_HEADER];
  return {
    name: typeof given === 'string' ? detached(readClientName(given)) : '',
    address: plainAddress(socket.remoteAddress ?? ''),
  };
}
